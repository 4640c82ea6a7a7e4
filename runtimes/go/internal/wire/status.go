package wire

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"connectrpc.com/connect/v2"
	"connectrpc.com/connect/v2/connectproto"
	statuspb "google.golang.org/genproto/googleapis/rpc/status"
)

var (
	headerName      = regexp.MustCompile("^[-!#$%&'*+.^_`|~0-9A-Za-z]+$")
	urlSafeAlphabet = strings.NewReplacer("-", "+", "_", "/")
)

// rpcStatus is a failing status as a server sent it. Only its code decides anything (E6).
type rpcStatus struct {
	code connect.Code
	// oddValue is what stood in place of a code from 0 to 16, or nil.
	oddValue *string
	message  string
	details  []*connect.ErrorDetail
}

// numberedStatus gives nil for OK.
func numberedStatus(value string) *rpcStatus {
	number, err := strconv.ParseUint(value, 10, 32)
	switch code := connect.Code(number); {
	case err != nil, code > connect.CodeUnauthenticated:
		return &rpcStatus{code: connect.CodeUnknown, oddValue: new(value)}
	case code != 0:
		return &rpcStatus{code: code}
	}
	return nil
}

func (s *rpcStatus) addDetailsOf(from *statuspb.Status) {
	for _, packed := range from.GetDetails() {
		detail, _ := connectproto.NewErrorDetail(packed) // An Any is taken as it is.
		s.details = append(s.details, detail)
	}
}

func (s *rpcStatus) failure(metadata http.Header) *Failure {
	status := connect.NewError(s.code, s.message).WithRemote()
	for _, detail := range s.details {
		status = status.WithDetail(detail)
	}
	f := Status(status, metadata)
	f.OddStatus = s.oddValue
	return f
}

// OperationFailure is the error of a finished operation, which is a failure even if its code says OK.
func OperationFailure(failed *statuspb.Status) *Failure {
	status := numberedStatus(strconv.Itoa(int(failed.GetCode())))
	if status == nil {
		status = &rpcStatus{code: connect.CodeUnknown}
	}
	status.message = failed.GetMessage()
	status.addDetailsOf(failed)
	return status.failure(nil)
}

// decodeBase64 takes either alphabet, with or without padding.
func decodeBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(urlSafeAlphabet.Replace(strings.TrimRight(text, "=")))
}
