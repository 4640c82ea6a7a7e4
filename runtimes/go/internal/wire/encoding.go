package wire

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"

	"connectrpc.com/connect/v2"
)

// gzipMagic starts all gzip.
var gzipMagic = []byte{0x1f, 0x8b}

// encodingOf gives "" for a body or messages that are not compressed.
func encodingOf(header http.Header, name string) string {
	if encoding := strings.ToLower(joined(header, name)); encoding != connect.CompressionNameIdentity {
		return encoding
	}
	return ""
}

// gunzip stops one byte past the limit. With an error, it gives what came before the fault.
func gunzip(data []byte, limit int) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, notEOF(err)
	}
	data, err = io.ReadAll(io.LimitReader(reader, int64(limit)))
	if err != nil {
		return data, err
	}
	beyond, err := io.ReadAll(io.LimitReader(reader, 1))
	return append(data, beyond...), err
}

// isKnownEncoding reports whether a request asks for this encoding.
func isKnownEncoding(encoding string) bool {
	return encoding == "" || encoding == connect.CompressionNameGzip
}

// isFalseGzip reports whether a body is marked as gzip, and its start shows that it is not.
func isFalseGzip(start []byte, encoding string) bool {
	return encoding == connect.CompressionNameGzip && len(start) >= len(gzipMagic) && !bytes.HasPrefix(start, gzipMagic)
}

func unknownEncoding(encoding string) *Failure {
	return Protocol(fmt.Sprintf("its encoding is %q, which was not asked for", encoding), nil)
}
