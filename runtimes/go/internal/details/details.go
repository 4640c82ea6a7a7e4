// Package details reads the error details that the runtime understands.
package details

import (
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/protobuf/proto"
)

// Violation is a field of the request that the server found wrong.
type Violation struct {
	Field       string
	Description string
}

// Facts is what the standard details say.
type Facts struct {
	Reason     string
	Domain     string
	RequestID  string
	RetryDelay *time.Duration
	Violations []Violation
}

// Read skips a malformed detail, which must not hide the error that carries it.
func Read(details []*connect.ErrorDetail) Facts {
	var facts Facts
	for _, detail := range details {
		if info := new(errdetails.ErrorInfo); Decode(detail, info) {
			facts.Reason, facts.Domain = info.GetReason(), info.GetDomain()
		}
		if info := new(errdetails.RequestInfo); Decode(detail, info) {
			facts.RequestID = info.GetRequestId()
		}
		if info := new(errdetails.RetryInfo); Decode(detail, info) && info.GetRetryDelay() != nil {
			if delay := info.GetRetryDelay().AsDuration(); delay >= 0 {
				facts.RetryDelay = &delay
			}
		}
		if bad := new(errdetails.BadRequest); Decode(detail, bad) {
			for _, each := range bad.GetFieldViolations() {
				facts.Violations = append(facts.Violations, Violation{each.GetField(), each.GetDescription()})
			}
		}
		if detail.Type == "buf.validate.Violations" {
			facts.Violations = append(facts.Violations, protovalidateViolations(detail.Value)...)
		}
	}
	return facts
}

// Decode fills into, if the detail is of its type and well formed.
func Decode(detail *connect.ErrorDetail, into proto.Message) bool {
	return detail.Type == string(proto.MessageName(into)) && proto.Unmarshal(detail.Value, into) == nil
}
