package protokeel

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"protokeel/internal/wire"
)

// call is one call: its policy, its deadline, and the record of its attempts.
type call struct {
	scope
	conn   *Conn
	method *method
	// policy and options are shared with other calls unless this one has changed them.
	policy  *resolved
	options *callSettings
	// header holds the caller's headers and the idempotency key.
	header  http.Header
	id      uint64
	started time.Time
	trace   CallTrace

	// mu guards the rest, for hedges and for streams that send while they receive.
	mu   sync.Mutex
	sent int
	// unanswered counts attempts that are in flight, or that ended without an answer.
	unanswered  int
	earlier     []*Error
	credentials []http.Header
	tried       []int
}

var noCallSettings callSettings

// begin starts a call, which must be ended. If its options are bad, it has already failed.
func (conn *Conn) begin(ctx context.Context, name string, options []CallOption) *call {
	m := conn.methods[name]
	c := &call{conn: conn, method: m, policy: &m.policy, options: &noCallSettings}
	if conn.isObserved() {
		c.started = time.Now()
	}
	var err error
	if len(options) > 0 {
		err = c.configure(options)
	}
	if conn.tracer != nil {
		ctx, c.trace = conn.tracer.StartCall(ctx, conn.traceInfo(name))
	}
	c.open(ctx, c.policy.timeout)
	if err != nil {
		c.abort(wire.Invalid(err))
	}
	conn.enter(c)
	if m.deprecated {
		m.warned.Do(func() { conn.warnDeprecated(ctx, name) })
	}
	return c
}

func (c *call) configure(options []CallOption) error {
	own := new(callSettings)
	for _, option := range options {
		option.applyToCall(own)
	}
	c.options, c.header = own, own.header
	if !own.hasPolicy {
		return own.err
	}
	// A call's negative timeout is no mistake: it has already expired (D2).
	checked := own.policy
	checked.Timeout = nil
	if err := cmp.Or(own.err, checked.check()); err != nil {
		return err
	}
	c.ownPolicy().override(&own.policy, c.method.desc)
	// A call that turns retries off wants one attempt.
	if attempts := own.policy.Retry.MaxAttempts; attempts != nil && *attempts == 1 {
		c.policy.hedgeAttempts = 1
	}
	return nil
}

// ownPolicy gives the policy for changing.
func (c *call) ownPolicy() *resolved {
	if c.policy == &c.method.policy {
		c.policy = new(*c.policy)
	}
	return c.policy
}

// describe gives a failure as the caller sees it, without the call's history.
func (c *call) describe(f *wire.Failure) *Error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return newError(f, c.method.name, c.sent, redactor(c.credentials, c.conn.header, c.header))
}

// recordRetry notes a failure after which another attempt follows.
func (c *call) recordRetry(f *wire.Failure, delay time.Duration) {
	failed := c.describe(f)
	c.mu.Lock()
	c.earlier = append(c.earlier, failed)
	c.mu.Unlock()
	c.emit(Event{Type: EventRetry, Delay: delay, Err: failed})
}

// end ends the call, in success if f is nil, and gives its error (D4).
func (c *call) end(f *wire.Failure) error {
	c.cancel()
	c.conn.leave(c)
	var failed *Error
	if f != nil {
		failed = c.describe(f)
		failed.caller = callerLine()
		c.mu.Lock()
		failed.Attempts, failed.OutcomeUnknown = slices.Clone(c.earlier), c.unanswered > 0
		c.mu.Unlock()
	}
	if c.conn.isObserved() {
		c.emit(Event{Type: EventEnd, Duration: time.Since(c.started), Err: failed})
	}
	if c.trace != nil {
		if f == leftEarly {
			c.trace.End(nil)
		} else {
			c.trace.End(failed)
		}
	}
	if f == nil {
		return nil
	}
	return failed
}
