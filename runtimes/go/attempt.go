package protokeel

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/proto"

	"protokeel/internal/load"
	"protokeel/internal/wire"
)

// timerSlack allows for the server's timer, which runs on the timeout that we sent it and may
// beat ours. A timeout or a reset this close to the limit is the limit.
const timerSlack = 5 * time.Millisecond

// attempt is one try at a call. A stream's attempt lasts as long as the stream.
type attempt struct {
	call *call
	// scope is the call's own for a unary attempt that has no timeout.
	scope    *scope
	ownScope bool
	// ctx is the scope's context, with info.
	ctx         context.Context
	info        *connect.CallInfo
	credentials http.Header
	choice      load.Choice
	client      *connect.Client
	traceFailed func(*Error)
	// response is the one response, or a stream's first; nil if the stream had none.
	response proto.Message
	stream   connect.ClientStream
	ends     *wire.Ends
	answered bool
	isOver   atomic.Bool
}

// newAttempt fails if the attempt must not be sent.
func (c *call) newAttempt(within *scope, credentials http.Header) (*attempt, *wire.Failure) {
	if f := within.failure(); f != nil {
		return nil, f
	}
	a := &attempt{call: c, scope: within, credentials: credentials}
	ctx := within.ctx
	if isUnary := c.method.spec.StreamType == connect.StreamTypeUnary; !isUnary {
		// A stream outlives its attempt timeout, so that is no deadline to tell the server of.
		a.scope, a.ownScope = within.child(0), true
	} else if c.policy.attemptTimeout > 0 {
		a.scope, a.ownScope = within.child(c.policy.attemptTimeout), true
	}
	if a.ownScope {
		ctx = a.scope.ctx
	}
	a.ctx, a.info = connect.NewClientContext(ctx)
	header := a.info.RequestHeader()
	copyHeader(header, c.conn.header)
	if c.policy.public || c.options.hasAuth {
		header.Delete("Authorization")
	}
	copyHeader(header, credentials)
	copyHeader(header, c.header)
	if c.conn.insecure && (credentials != nil || header.Has("Authorization")) {
		a.release()
		return nil, wire.Invalid(errors.New("credentials need https:// or loopback, unless WithAllowInsecure is set"))
	}

	number := a.count()
	if number > 1 {
		header.Set("Grpc-Previous-Rpc-Attempts", strconv.Itoa(number-1))
	}
	connection := c.conn.connections[a.choice.Index]
	a.client = connection.Client
	if c.trace != nil {
		traced := http.Header{}
		a.traceFailed = c.trace.StartAttempt(traced, connection.URL)
		copyHeader(header, traced)
	}
	if c.conn.isObserved() {
		c.emit(Event{Type: EventAttempt, Attempt: number, Header: redactHeader(wire.Header(header), credentials)})
	}
	return a, nil
}

// copyHeader shares the values, but clipped, so that an interceptor's Add does not reach other calls.
func copyHeader(into *connect.Header, from http.Header) {
	for name, values := range from {
		into.SetValues(name, slices.Clip(values))
	}
}

// count enters the attempt in its call's record, picks its endpoint, and gives its number.
func (a *attempt) count() int {
	c := a.call
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sent++
	c.unanswered++
	if a.credentials != nil {
		c.credentials = append(c.credentials, a.credentials)
	}
	if c.conn.endpoints != nil {
		a.choice = c.conn.endpoints.Pick(c.tried)
		c.tried = append(slices.DeleteFunc(c.tried, func(index int) bool { return index == a.choice.Index }), a.choice.Index)
	}
	return c.sent
}

// succeed notes that the server has answered: for a stream, with its first message.
func (a *attempt) succeed() {
	a.answered = true
	a.report("")
	if a.stream == nil {
		a.release()
	}
}

// fail ends the attempt with the error that it met, and gives its failure.
func (a *attempt) fail(err error) *wire.Failure {
	f := wire.Recover(err)
	if kind := kindOf(f); f.OutcomeUnknown && timeLeft(a.ctx) < timerSlack &&
		(kind == KindTimeout || kind == KindNetwork || kind == KindCanceled) {
		<-a.ctx.Done()
	}
	isKnown := !f.OutcomeUnknown
	if reason := a.scope.failure(); reason != nil {
		f, isKnown = reason, false
	}
	if a.isOver.Swap(true) {
		return f
	}
	a.release()
	c := a.call
	if isKnown {
		c.mu.Lock()
		c.unanswered--
		c.mu.Unlock()
	}
	// A cancellation shows nothing about the server.
	if kind := kindOf(f); !a.answered && kind != KindCanceled {
		a.report(kind)
	}
	if a.traceFailed != nil && f != leftEarly {
		a.traceFailed(c.describe(f))
	}
	return f
}

// report tells the breaker and the endpoints how the attempt went. A server that turns a call down is up.
func (a *attempt) report(kind Kind) {
	conn := a.call.conn
	isDown := kind == KindNetwork || kind == KindUnavailable || kind == KindTimeout
	conn.breaker.Report(!isDown && kind != KindServer)
	if conn.endpoints != nil {
		conn.endpoints.Report(a.choice, !isDown)
	}
}

// release cancels before it closes, or the server would see the requests end as if all was well.
func (a *attempt) release() {
	if a.ownScope {
		a.scope.cancel()
	}
	if a.stream != nil {
		_ = a.stream.Close()
	}
}

// storeHeader and storeTrailer give the caller what it asked for of the reply.
func (a *attempt) storeHeader() {
	if into := a.call.options.responseHeader; into != nil {
		*into = wire.Header(a.info.ResponseHeader())
	}
}

func (a *attempt) storeTrailer() {
	if into := a.call.options.responseTrailer; into != nil {
		*into = wire.Header(a.info.ResponseTrailer())
	}
}
