package protokeel

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/proto"

	"protokeel/internal/details"
	"protokeel/internal/wire"
)

// Error is the one error that a call returns.
//
//	if failed, ok := errors.AsType[*protokeel.Error](err); ok && failed.Kind == protokeel.KindNotFound {
//
// It wraps a [*connect.Error] and through that its cause, so [connect.CodeOf] and
// errors.Is(err, context.Canceled) work too.
type Error struct {
	Kind Kind
	Code connect.Code
	// Message is the cause alone, in full. For a status it is the server's own text.
	Message string
	// Method is "package.Service/Method".
	Method string
	// Attempts holds the failures before this one, oldest first.
	Attempts []*Error
	// OutcomeUnknown says that an attempt may have run without an answer. Check it before
	// you repeat an unsafe call.
	OutcomeUnknown bool
	// Metadata holds the reply's headers and trailers.
	Metadata http.Header
	// Details are of known types or not. See [Error.FindDetail].
	Details []*connect.ErrorDetail
	// Violations come from google.rpc.BadRequest or protovalidate.
	Violations []Violation
	// Reason and Domain come from google.rpc.ErrorInfo.
	Reason, Domain string
	// RetryAfter is the wait that the server asked for, or 0.
	RetryAfter time.Duration
	// RequestID comes from X-Request-Id, Request-Id or google.rpc.RequestInfo.
	RequestID string
	// HTTPStatus is the status of a reply that had no RPC status, such as a gateway's 502, or 0.
	HTTPStatus int
	// HTTPBody is the body of such a reply, if it was JSON of at most 64 KiB.
	HTTPBody string
	// Cause is the underlying error, if there is one.
	Cause error

	sent int
	// oddStatus is what the server sent in place of a code from 0 to 16, or nil.
	oddStatus *string
	// caller is the file and line to which the error was given, or "".
	caller string
}

// Violation is a field of the request that the server found wrong.
type Violation struct {
	// Field is a path of the proto's names, such as "order.items[0].sku".
	Field       string
	Description string
}

// Unwrap gives the error as Connect's. It is marked as remote, so a Connect handler that returns
// it does not pass another service's verdict off as its own.
func (e *Error) Unwrap() error {
	cause := e.Cause
	if errors.Is(cause, io.EOF) {
		cause = withoutEOF{cause}
	}
	status := connect.NewError(e.Code, e.Message).WithCause(cause).WithRemote()
	for _, detail := range e.Details {
		status = status.WithDetail(detail)
	}
	return status
}

// withoutEOF shows errors.Is and errors.As all of a cause but its io.EOF, by which the error
// would pass for the good end of a stream (E5).
type withoutEOF struct{ error }

func (w withoutEOF) Is(target error) bool { return target != io.EOF && errors.Is(w.error, target) }
func (w withoutEOF) As(target any) bool   { return errors.As(w.error, target) }

// FindDetail fills into from the first detail of its type, and reports whether there was one.
func (e *Error) FindDetail(into proto.Message) bool {
	return slices.ContainsFunc(e.Details, func(detail *connect.ErrorDetail) bool { return details.Decode(detail, into) })
}

// newError builds what the caller sees of a failure (E2). A server may quote a secret back,
// so its texts go through redact.
func newError(f *wire.Failure, method string, sent int, redact func(string) string) *Error {
	facts := details.Read(f.Details)
	e := &Error{
		Kind:           kindOf(f),
		Code:           f.Code,
		Message:        strings.ToValidUTF8(redact(f.Message), "\uFFFD"),
		Method:         method,
		OutcomeUnknown: f.OutcomeUnknown,
		Metadata:       http.Header{},
		Details:        f.Details,
		Reason:         redact(facts.Reason),
		Domain:         redact(facts.Domain),
		RetryAfter:     f.Hint.Delay,
		HTTPStatus:     f.HTTPStatus,
		HTTPBody:       redact(f.HTTPBody),
		Cause:          f.Cause,
		sent:           sent,
	}
	if f.OddStatus != nil {
		e.oddStatus = new(redact(*f.OddStatus))
	}
	for name, values := range f.Metadata {
		for _, value := range values {
			e.Metadata.Add(name, redact(value))
		}
	}
	e.RequestID = cmp.Or(e.Metadata.Get("X-Request-Id"), e.Metadata.Get("Request-Id"), redact(facts.RequestID))
	for _, each := range facts.Violations {
		e.Violations = append(e.Violations, Violation{redact(each.Field), redact(each.Description)})
	}
	return e
}
