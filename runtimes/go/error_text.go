package protokeel

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"time"
	"unicode"

	"connectrpc.com/connect/v2"
)

const (
	maxLineRunes   = 500
	maxStatusRunes = 20
)

// Error gives one line with the code, the method, the cause and the number of attempts (E3, E7).
func (e *Error) Error() string {
	code := e.Code.String()
	if e.oddStatus != nil {
		code += ", status " + oneLine(*e.oddStatus, maxStatusRunes)
	}
	plural := "s"
	if e.sent == 1 {
		plural = ""
	}
	cause := cmp.Or(oneLine(e.Message, maxLineRunes), string(e.Kind))
	return fmt.Sprintf("[%s] %s: %s, after %d attempt%s", code, e.Method, cause, e.sent, plural)
}

// oneLine makes each run of spaces and control characters one space, and cuts the text at the limit.
func oneLine(text string, limit int) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	line := []rune(strings.Join(words, " "))
	if len(line) > limit {
		return string(line[:limit]) + "..."
	}
	return string(line)
}

// Format prints the line of [Error.Error]. With %+v it adds the file and line of the failed call.
func (e *Error) Format(state fmt.State, verb rune) {
	text := e.Error()
	if verb == 'v' && state.Flag('+') && e.caller != "" {
		text += ", at " + e.caller
	}
	fmt.Fprintf(state, fmt.FormatString(state, verb), text)
}

// LogValue gives slog the error's line, kind and code, and its request id if it has one.
func (e *Error) LogValue() slog.Value {
	if e == nil {
		return slog.AnyValue(nil)
	}
	attrs := []slog.Attr{slog.String("message", e.Error()), slog.String("kind", string(e.Kind)), slog.String("code", e.Code.String())}
	if e.RequestID != "" {
		attrs = append(attrs, slog.String("request_id", e.RequestID))
	}
	return slog.GroupValue(attrs...)
}

// errorJSON has the fields of [Error] that are safe to write out. Metadata, Details, HTTPBody and
// Cause may hold a secret in a form that redaction cannot see, and Cause may refer to itself.
type errorJSON struct {
	Error          string
	Kind           Kind
	Code           connect.Code
	Message        string
	Method         string
	Attempts       []errorJSON `json:",omitempty"`
	OutcomeUnknown bool
	Violations     []Violation `json:",omitempty"`
	Reason, Domain string
	RetryAfter     time.Duration
	RequestID      string
	HTTPStatus     int
}

// MarshalJSON gives the error's line as "Error", and its fields but for Metadata, Details,
// HTTPBody and Cause. Its receiver is a value, so that a copy of the error is as safe to write.
func (e Error) MarshalJSON() ([]byte, error) {
	fields := e.safeFields()
	for _, earlier := range e.Attempts {
		fields.Attempts = append(fields.Attempts, earlier.safeFields())
	}
	return json.Marshal(fields)
}

func (e *Error) safeFields() errorJSON {
	return errorJSON{
		Error:          e.Error(),
		Kind:           e.Kind,
		Code:           e.Code,
		Message:        e.Message,
		Method:         e.Method,
		OutcomeUnknown: e.OutcomeUnknown,
		Violations:     e.Violations,
		Reason:         e.Reason,
		Domain:         e.Domain,
		RetryAfter:     e.RetryAfter,
		RequestID:      e.RequestID,
		HTTPStatus:     e.HTTPStatus,
	}
}
