package protokeel

import (
	"cmp"
	"net/http"
	"strings"
	"time"
)

// A ClientOption configures a client. Of two that set the same thing, the later wins.
type ClientOption interface{ applyToClient(*clientSettings) }

// A CallOption configures one call, and outranks the client's options and its policies.
type CallOption interface{ applyToCall(*callSettings) }

// An Option configures a client or one call.
type Option interface {
	ClientOption
	CallOption
}

// settings is what both a client and a call can set.
type settings struct {
	policy    Policy
	hasPolicy bool
	auth      Credentials
	hasAuth   bool
	header    http.Header
	// err is the first mistake in an option.
	err error
}

func (s *settings) note(err error) { s.err = cmp.Or(s.err, err) }

type callSettings struct {
	settings
	idempotencyKey                  string
	responseHeader, responseTrailer *http.Header
}

type option func(*settings)

func (o option) applyToClient(s *clientSettings) { o(&s.settings) }
func (o option) applyToCall(s *callSettings)     { o(&s.settings) }

type callOption func(*callSettings)

func (o callOption) applyToCall(s *callSettings) { o(s) }

func policyOption(change func(*Policy)) Option {
	return option(func(s *settings) {
		change(&s.policy)
		s.hasPolicy = true
	})
}

// WithTimeout sets the deadline of a call, in place of its method's: 30 s by default. 0 means
// none. The context's deadline holds too, so the earlier one counts. A stream takes this from
// its call, but not from the client.
func WithTimeout(timeout time.Duration) Option {
	return policyOption(func(p *Policy) { p.Timeout = &timeout })
}

// WithAttemptTimeout limits each attempt, or a stream's wait for its first message. 0, the
// default, means no limit. A stream takes this from its call, but not from the client.
func WithAttemptTimeout(timeout time.Duration) Option {
	return policyOption(func(p *Policy) { p.AttemptTimeout = &timeout })
}

// WithRetry changes the retry settings that it sets, and leaves the others.
func WithRetry(retry RetryPolicy) Option {
	return policyOption(func(p *Policy) {
		p.Retry.MaxAttempts = cmp.Or(retry.MaxAttempts, p.Retry.MaxAttempts)
		p.Retry.InitialBackoff = cmp.Or(retry.InitialBackoff, p.Retry.InitialBackoff)
		p.Retry.MaxBackoff = cmp.Or(retry.MaxBackoff, p.Retry.MaxBackoff)
		p.Retry.BackoffMultiplier = cmp.Or(retry.BackoffMultiplier, p.Retry.BackoffMultiplier)
		if retry.Codes != nil {
			p.Retry.Codes = retry.Codes
		}
	})
}

// WithMaxAttempts is short for [WithRetry] with that one field. 1 turns retries off.
func WithMaxAttempts(attempts int) Option {
	return WithRetry(RetryPolicy{MaxAttempts: &attempts})
}

// WithAuth sets the credentials. A call's replace the client's, and nil sends none.
func WithAuth(credentials Credentials) Option {
	return option(func(s *settings) {
		s.auth, s.hasAuth = credentials, true
		if bad, ok := credentials.(badCredentials); ok {
			s.note(bad.err)
		}
	})
}

// WithHeader adds a value to a request header. A call's values replace the client's, and a
// call's Authorization replaces the credentials.
func WithHeader(name, value string) Option {
	value = strings.TrimSpace(value)
	err := cmp.Or(checkHeaderName("WithHeader's name", name), checkHeaderValue("the header "+name, value))
	return option(func(s *settings) {
		s.note(err)
		s.ownHeader().Add(name, value)
	})
}

func (s *settings) ownHeader() http.Header {
	if s.header == nil {
		s.header = http.Header{}
	}
	return s.header
}

// WithIdempotencyKey sets the call's key, in place of a new UUID. It goes where the method's
// policy says, or else in Idempotency-Key. It does not make an unsafe method safe.
func WithIdempotencyKey(key string) CallOption {
	return callOption(func(s *callSettings) { s.idempotencyKey = key })
}

// WithResponseHeader stores the response's headers: when a unary call succeeds, or by the time
// that a stream gives its first message. Those of a failure are in [Error.Metadata].
func WithResponseHeader(into *http.Header) CallOption {
	return callOption(func(s *callSettings) { s.responseHeader = into })
}

// WithResponseTrailer stores the response's trailers when the call succeeds.
func WithResponseTrailer(into *http.Header) CallOption {
	return callOption(func(s *callSettings) { s.responseTrailer = into })
}
