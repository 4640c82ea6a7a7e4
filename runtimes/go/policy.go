package protokeel

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"connectrpc.com/connect/v2"
)

// Policy says how to call a method. A field that is nil or empty is left as the protos have it:
//
//	protokeel.Policy{Idempotent: new(true), Timeout: new(5 * time.Second)}
type Policy struct {
	// Timeout is the deadline of a call, over credentials, attempts and waits. 0 means none.
	// The default is 30 s for a unary method, and none for a stream.
	Timeout *time.Duration
	// AttemptTimeout limits each attempt, or a stream's wait for its first message. 0, the
	// default, means none.
	AttemptTimeout *time.Duration
	Retry          RetryPolicy
	// Idempotent says whether the method is safe to repeat. Naming an IdempotencyKey implies it.
	Idempotent     *bool
	IdempotencyKey IdempotencyKey
	// Scopes are passed to the credentials. An empty list that is not nil means none.
	Scopes []string
	// Public says whether the method is called without the client's credentials.
	Public     *bool
	Hedging    HedgingPolicy
	Resumption ResumptionPolicy
	Polling    PollingPolicy
}

// RetryPolicy says how often, and after what wait, a failed attempt is repeated.
type RetryPolicy struct {
	// MaxAttempts counts the first attempt, so 1 turns retries off. The default is 4.
	MaxAttempts *int
	// InitialBackoff is the wait before the first retry, 100 ms by default. Each wait is
	// multiplied by a random 0.8 to 1.2.
	InitialBackoff *time.Duration
	// MaxBackoff caps the wait. The default is 10 s.
	MaxBackoff *time.Duration
	// BackoffMultiplier is the growth of the wait. The default is 2.
	BackoffMultiplier *float64
	// Codes are the statuses on which a safe method is retried, by default unavailable.
	// Network faults, gateway errors and throttling are retried whatever this holds.
	Codes []connect.Code
}

// IdempotencyKey is where the server looks for the key by which it knows a repeat. Set one field.
type IdempotencyKey struct {
	Header string
	// Field is a top-level string of the request, by its name in the proto.
	Field string
}

// HedgingPolicy sends a further attempt when a safe unary call is slow, in place of retries.
type HedgingPolicy struct {
	// Delay is the wait before each further attempt. It has no default.
	Delay *time.Duration
	// MaxAttempts counts the first attempt, so 1 turns hedging off. The default is 2.
	MaxAttempts *int
}

// ResumptionPolicy continues a server stream that breaks, by copying a field of its last
// message to the request. Fields go by their names in the proto, and dots lead into messages.
type ResumptionPolicy struct {
	// From is the response's field that holds its position.
	From string
	// To is the request's field that means "after this position".
	To string
	// IdleTimeout is the silence after which the stream counts as broken. 0, the default, means never.
	IdleTimeout *time.Duration
}

// PollingPolicy sets the waits between the polls of an operation.
type PollingPolicy struct {
	// InitialDelay is 500 ms by default.
	InitialDelay *time.Duration
	// MaxDelay is 30 s by default.
	MaxDelay *time.Duration
	// Multiplier is 1.5 by default.
	Multiplier *float64
}

func (p *Policy) check() error {
	for _, scope := range p.Scopes {
		if words := strings.Fields(scope); len(words) != 1 || words[0] != scope {
			return refuse("each of Scopes", "one word", fmt.Sprintf("%q", scope))
		}
	}
	return cmp.Or(
		atLeast("Timeout", p.Timeout, 0),
		atLeast("AttemptTimeout", p.AttemptTimeout, 0),
		p.Retry.check(),
		p.IdempotencyKey.check(),
		atLeast("Hedging.Delay", p.Hedging.Delay, 0),
		atLeast("Hedging.MaxAttempts", p.Hedging.MaxAttempts, 1),
		atLeast("Resumption.IdleTimeout", p.Resumption.IdleTimeout, 0),
		atLeast("Polling.InitialDelay", p.Polling.InitialDelay, 0),
		atLeast("Polling.MaxDelay", p.Polling.MaxDelay, 0),
		atLeast("Polling.Multiplier", p.Polling.Multiplier, 1),
	)
}

func (p *RetryPolicy) check() error {
	for _, code := range p.Codes {
		if code < connect.CodeCanceled || code > connect.CodeUnauthenticated {
			return refuse("each of Retry.Codes", "one of Connect's codes", uint32(code))
		}
	}
	return cmp.Or(
		atLeast("Retry.MaxAttempts", p.MaxAttempts, 1),
		atLeast("Retry.InitialBackoff", p.InitialBackoff, 0),
		atLeast("Retry.MaxBackoff", p.MaxBackoff, 0),
		atLeast("Retry.BackoffMultiplier", p.BackoffMultiplier, 1),
	)
}

func (k IdempotencyKey) check() error {
	switch {
	case k.Header == "":
		return nil
	case k.Field != "":
		return refuse("IdempotencyKey", "a header or a field", "both")
	}
	return checkHeaderName("IdempotencyKey.Header", k.Header)
}
