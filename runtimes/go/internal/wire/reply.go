package wire

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
)

const (
	// errorBodyMaxBytes is how much of an error body is read (E4).
	errorBodyMaxBytes = 64 * 1024
	// drainTimeout is how long a failed call waits for the rest of a body that it does not need.
	drainTimeout = 100 * time.Millisecond
)

var gatewayCodes = map[int]connect.Code{
	400: connect.CodeInternal,
	401: connect.CodeUnauthenticated,
	403: connect.CodePermissionDenied,
	404: connect.CodeUnimplemented,
	429: connect.CodeUnavailable,
	502: connect.CodeUnavailable,
	503: connect.CodeUnavailable,
	504: connect.CodeUnavailable,
}

// checkHead looks at the head of a reply before Connect does, while its status and headers
// are still there to see. It fails unless this is the start of a reply in the expected format.
func checkHead(response *http.Response, expected string, format *format) *Failure {
	header, actual := response.Header, response.Header.Get("Content-Type")
	if response.StatusCode == http.StatusOK && isType(actual, expected) {
		if actual != expected {
			header.Set("Content-Type", expected) // Connect knows only one spelling.
		}
		return nil
	}
	if format.isGRPC {
		if status := grpcStatus(header); status != nil {
			return status.failure(header)
		}
	}
	if response.StatusCode != http.StatusOK {
		return readError(response, format)
	}
	f := Protocol(fmt.Sprintf("its content type is %q, not %q", actual, expected), nil)
	f.HTTPStatus, f.Metadata = http.StatusOK, header
	return f
}

// isType ignores case and parameters, and lets gRPC and gRPC-Web leave out the codec.
func isType(actual, expected string) bool {
	actual, _, _ = strings.Cut(strings.ToLower(actual), ";")
	actual = strings.TrimSpace(actual)
	if actual == expected {
		return true
	}
	family, _, hasCodec := strings.Cut(expected, "+")
	return strings.HasPrefix(family, "application/grpc") && (actual == family || !hasCodec && actual == family+"+proto")
}

// joined gives a header's lines as one value, which is what they mean in HTTP.
func joined(header http.Header, name string) string { return strings.Join(header[name], ", ") }

// endsByClosing reports whether nothing but the end of an HTTP/1 connection ends the body.
func endsByClosing(response *http.Response) bool {
	return response.Close && response.ContentLength < 0 && len(response.TransferEncoding) == 0
}

// readError reads a reply whose HTTP status is not 200. Connect would take a gateway's own
// JSON for an RPC error, and lose the HTTP status.
func readError(response *http.Response, format *format) *Failure {
	status, header := response.StatusCode, response.Header
	if !strings.Contains(strings.ToLower(header.Get("Content-Type")), "json") {
		drain(response)
		return gateway(status, header, "")
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, errorBodyMaxBytes+1))
	encoding := encodingOf(header, "Content-Encoding")
	switch {
	case !isKnownEncoding(encoding) && len(body) > 0, err != nil && (format.isGRPC || isFalseGzip(body, encoding)):
		return gateway(status, header, "")
	case err != nil:
		return broken(err)
	}
	body, isLong := decodeErrorBody(body, encoding)
	object, shown := jsonObject(body), string(body)
	if isLong {
		object, shown = leadingMembers(body), ""
	}
	if !format.isGRPC {
		if rpcStatus, hasCode := connectStatus(object); hasCode {
			return rpcStatus.failure(withoutTrailerPrefix(header))
		}
		if !isLong && endsByClosing(response) && !json.Valid(withoutBOM(body)) {
			return cutShort()
		}
	}
	return gateway(status, header, shown)
}

// decodeErrorBody gives as much of an error body as counts, or nil if it cannot be decompressed.
func decodeErrorBody(body []byte, encoding string) (_ []byte, isLong bool) {
	isLong = len(body) > errorBodyMaxBytes
	if encoding == connect.CompressionNameGzip {
		var err error
		body, err = gunzip(body, errorBodyMaxBytes)
		if isLong = isLong || len(body) > errorBodyMaxBytes; err != nil && !isLong {
			return nil, false
		}
	}
	return body[:min(len(body), errorBodyMaxBytes)], isLong
}

// drain reads a body that is of no more use, so that its HTTP/1 connection can be used again.
func drain(response *http.Response) {
	if body := response.Body; response.ProtoMajor == 1 {
		defer time.AfterFunc(drainTimeout, func() { _ = body.Close() }).Stop()
		_, _ = io.CopyN(io.Discard, body, errorBodyMaxBytes)
	}
}

func withoutTrailerPrefix(header http.Header) http.Header {
	metadata := http.Header{}
	for name, values := range header {
		name = strings.TrimPrefix(name, "Trailer-")
		metadata[name] = append(metadata[name], values...)
	}
	return metadata
}

// gateway is an HTTP status with no RPC status.
func gateway(status int, header http.Header, body string) *Failure {
	code, known := gatewayCodes[status]
	if !known {
		code = connect.CodeUnknown
	}
	message := fmt.Sprintf("HTTP %d", status)
	if status/100 == 3 {
		message += ", a redirect, which is never followed"
	}
	f := New(code, message, nil)
	f.HTTPStatus, f.HTTPBody, f.Metadata, f.OutcomeUnknown = status, body, header, status >= 500
	f.Hint = retry.ReadHint(header, nil, time.Now())
	if code == connect.CodeUnavailable {
		f.Retryability = retry.Transient
	}
	if status == http.StatusTooManyRequests {
		f.Origin = FromThrottle
	}
	return f
}
