// Package wire joins Connect to net/http, and classifies each failure once, where it happens.
package wire

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"connectrpc.com/connect/v2"

	"protokeel/internal/details"
	"protokeel/internal/retry"
)

// Origin tells apart failures that share a code.
type Origin int

const (
	// FromCode means that the code says it all.
	FromCode Origin = iota
	// FromNetwork means that the connection failed or broke.
	FromNetwork
	// FromProtocol means that the reply broke the protocol or the contract.
	FromProtocol
	// FromThrottle means that a rate limit turned the request down.
	FromThrottle
)

// Failure is why an attempt or a call failed. Interceptors see it as a Connect
// error. Callers never see one: a call turns it into its public error.
type Failure struct {
	retry.Verdict
	Origin  Origin
	Message string
	// OddStatus is what the server sent in place of a code from 0 to 16, or nil.
	OddStatus *string
	// OutcomeUnknown says that the request may have run without an answer.
	OutcomeUnknown bool
	HTTPStatus     int
	HTTPBody       string
	Metadata       http.Header
	Details        []*connect.ErrorDetail
	Cause          error

	status *connect.Error
}

// New makes a final failure.
func New(code connect.Code, message string, cause error) *Failure {
	return &Failure{
		Verdict: retry.Verdict{Code: code},
		Message: message,
		Cause:   cause,
		status:  connect.NewError(code, message).WithCause(cause),
	}
}

func (f *Failure) Error() string { return f.status.Error() }
func (f *Failure) Unwrap() error { return f.status }

// Invalid is a request that the client refuses to send.
func Invalid(cause error) *Failure {
	return New(connect.CodeInvalidArgument, cause.Error(), cause)
}

// Network is a connection that failed or broke.
func Network(message string, cause error, retryability retry.Retryability) *Failure {
	f := New(connect.CodeUnavailable, message, cause)
	f.Origin, f.Retryability, f.OutcomeUnknown = FromNetwork, retryability, retryability == retry.Transient
	return f
}

// Protocol is a complete reply that is not this protocol, or that breaks the contract.
func Protocol(message string, cause error) *Failure {
	f := New(connect.CodeInternal, "bad reply: "+message, cause)
	f.Origin, f.OutcomeUnknown = FromProtocol, true
	return f
}

// Status is an RPC status, with the headers and trailers that came with it.
func Status(status *connect.Error, metadata http.Header) *Failure {
	numbered := numberedStatus(strconv.FormatUint(uint64(status.Code()), 10))
	code := numbered.code
	f := New(code, status.Message(), status.Unwrap())
	f.OddStatus = numbered.oddValue
	f.status, f.Metadata, f.Details, f.Retryability = status, metadata, status.Details(), retry.Status
	f.Hint = retry.ReadHint(metadata, details.Read(f.Details).RetryDelay, time.Now())
	if code == connect.CodeResourceExhausted && f.Hint.HasDelay() {
		f.Origin, f.Retryability = FromThrottle, retry.Transient
	}
	// These three say that the work was cut off, not how far it got.
	f.OutcomeUnknown = code == connect.CodeUnavailable || code == connect.CodeDeadlineExceeded || code == connect.CodeCanceled
	return f
}

// Recover finds the failure in what came out of the interceptors. An error of
// their own counts as a status.
func Recover(err error) *Failure {
	status, isStatus := errors.AsType[*connect.Error](err)
	if f, ok := errors.AsType[*Failure](err); ok && f.status == status {
		return f
	}
	if !isStatus {
		status = connect.NewError(connect.CodeUnknown, err.Error())
	}
	f := Status(status, nil)
	f.Cause = err
	// An interceptor may have failed after the request went out.
	f.OutcomeUnknown = f.OutcomeUnknown || f.Code == connect.CodeUnknown
	return f
}

func cutShort() *Failure {
	return Network("the reply was cut short", io.ErrUnexpectedEOF, retry.Transient)
}

func noStatus() *Failure {
	return Network("the reply ended with no status", io.ErrUnexpectedEOF, retry.Transient)
}

func endInDoubt() *Failure {
	return Network("the reply has no length, and may have been cut short", io.ErrUnexpectedEOF, retry.Transient)
}

func tooLarge(limit int) *Failure {
	f := New(connect.CodeResourceExhausted, fmt.Sprintf("a response message is larger than the limit of %d bytes", limit), nil)
	f.OutcomeUnknown = true
	return f
}
