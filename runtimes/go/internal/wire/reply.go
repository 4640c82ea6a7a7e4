package wire

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
)

// errorBodyMaxBytes is the size past which an error body is dropped (E4).
const errorBodyMaxBytes = 64 * 1024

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

// checkReply looks at the head of a reply before Connect does, while its status and headers
// are still there to see. It fails unless this is the start of a reply in the expected format.
func checkReply(response *http.Response, expected string) *Failure {
	header := response.Header
	if status := header["Grpc-Status"]; len(status) > 0 && status[0] != "0" && isGRPC(expected) {
		// A gRPC status in the headers outranks the HTTP status and the content type.
		_ = response.Body.Close()
		response.StatusCode, response.Body, response.Trailer = http.StatusOK, http.NoBody, nil
		header.Set("Content-Type", expected)
		return nil
	}
	if response.StatusCode != http.StatusOK {
		body := readJSON(response)
		if status := connectError(body); status != nil && !isGRPC(expected) {
			return Status(status, withoutTrailerPrefix(header))
		}
		return gateway(response.StatusCode, header, string(body))
	}
	if actual := header.Get("Content-Type"); actual != expected {
		if typeFamily(actual) != typeFamily(expected) {
			f := Protocol(fmt.Sprintf("its content type is %q, not %q", actual, expected), nil)
			f.HTTPStatus, f.Metadata = http.StatusOK, header
			return f
		}
		header.Set("Content-Type", expected)
	}
	return nil
}

func isGRPC(contentType string) bool { return strings.HasPrefix(contentType, "application/grpc") }

// typeFamily is a content type without parameters and, for gRPC, without its optional codec suffix.
func typeFamily(contentType string) string {
	family, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	if isGRPC(family) {
		family, _, _ = strings.Cut(family, "+")
	}
	return strings.TrimSpace(family)
}

// readJSON gives an error's body if it is JSON within the limit. A page is read too, so that
// its connection can be used again.
func readJSON(response *http.Response) []byte {
	var source io.Reader = response.Body
	if response.Header.Get("Content-Encoding") == "gzip" {
		unzipped, err := gzip.NewReader(io.LimitReader(source, errorBodyMaxBytes))
		if err != nil {
			return nil
		}
		source = unzipped
	}
	body, err := io.ReadAll(io.LimitReader(source, errorBodyMaxBytes+1))
	if err != nil || len(body) > errorBodyMaxBytes || !strings.Contains(response.Header.Get("Content-Type"), "json") {
		return nil
	}
	return body
}

// connectError gives nil for any JSON but Connect's error. Connect itself would take a
// gateway's own JSON for one, and lose the HTTP status.
func connectError(body []byte) *connect.Error {
	var parsed struct {
		Code    connect.Code
		Message string
		Details []struct{ Type, Value string }
	}
	// A malformed detail does not keep the rest from being read.
	_ = json.Unmarshal(body, &parsed)
	if parsed.Code == 0 {
		return nil
	}
	status := connect.NewError(parsed.Code, parsed.Message).WithRemote()
	for _, detail := range parsed.Details {
		if value, err := connect.DecodeBinaryHeader(detail.Value); err == nil {
			status = status.WithDetail(&connect.ErrorDetail{Type: detail.Type, Value: value})
		}
	}
	return status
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
		f.Cure = retry.Transient
	}
	if status == http.StatusTooManyRequests {
		f.Origin = FromThrottle
	}
	return f
}
