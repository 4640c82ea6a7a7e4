package wire

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"

	"protokeel/internal/retry"
)

// progress is how far httptrace saw a request get.
type progress = int32

const (
	// untraced requests went through a RoundTripper that reports nothing.
	untraced progress = iota
	connecting
	written
)

// diagnose classifies an error that came in place of a reply.
func diagnose(err error, reached progress) *Failure {
	if outer, ok := errors.AsType[*url.Error](err); ok {
		err = outer.Err
	}
	operation, _ := errors.AsType[*net.OpError](err)
	switch {
	case isTLSFault(err, operation, reached):
		return Network(fmt.Sprintf("TLS failed (%v)", err), notEOF(err), retry.Final)
	case isRefusal(err.Error()):
		return Network("the server refused the stream", err, retry.Refused)
	case reached == connecting, reached == untraced && operation != nil && operation.Op == "dial":
		return Network(fmt.Sprintf("cannot connect (%v)", err), notEOF(err), retry.Unsent)
	}
	return broken(err)
}

// isRefusal knows REFUSED_STREAM, and a GOAWAY that leaves the stream out. When
// net/http may not resend a request, it keeps only the text of these errors.
func isRefusal(text string) bool {
	return strings.Contains(text, "http2: Transport: cannot retry err") &&
		(strings.Contains(text, "REFUSED_STREAM") || strings.Contains(text, "graceful shutdown GOAWAY"))
}

// IsUntrusted reports whether the server's certificate was refused.
func IsUntrusted(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return untrusted
}

func isTLSFault(err error, operation *net.OpError, reached progress) bool {
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	if IsUntrusted(err) || errors.Is(err, http.ErrSchemeMismatch) || notTLS && reached != written {
		return true
	}
	// TLS 1.3 rejects a client's certificate after the client has begun to write.
	// Any other alert that late is a broken connection, and the request may have run.
	isAlert := operation != nil && operation.Op == "remote error"
	return isAlert && (reached == connecting || strings.Contains(operation.Err.Error(), "certificate"))
}

func broken(err error) *Failure {
	return Network(fmt.Sprintf("the connection broke (%v)", err), notEOF(err), retry.Transient)
}

// notEOF keeps io.EOF out of a cause chain, where it would pass for the clean end of a stream.
func notEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
