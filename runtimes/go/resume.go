package protokeel

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/proto"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// cursor is how one stream keeps its position.
type cursor interface {
	// advance notes a message that is being delivered, and says whether it moved the position.
	advance(proto.Message) bool
	// request gives the request that goes on from there, or nil if there is no such position.
	request() proto.Message
}

// resumption opens a stream again when it breaks after a message (S2). Reading drives it, so
// the cursor is never ahead of what the caller has had. Its methods do nothing on nil.
type resumption struct {
	cursor      cursor
	idleTimeout time.Duration
	onMessage   func(proto.Message) MessageAction
	// action is that of the message which was last received.
	action   MessageAction
	openedAt time.Time
	// Since the position last moved: how often the stream has broken, and the credentials last rejected.
	breaks   int
	rejected http.Header
}

// watchIdle counts only while we wait for the server, so that a slow reader cannot trip it.
func (r *resumption) watchIdle(a *attempt) (stop func() bool) {
	if r == nil || r.idleTimeout == 0 {
		return func() bool { return false }
	}
	return time.AfterFunc(r.idleTimeout, func() {
		a.scope.abort(wire.Network(fmt.Sprintf("the stream was silent for %v", r.idleTimeout), nil, retry.Transient))
	}).Stop
}

// inspect gives the failure that a message stands for, if any.
func (r *resumption) inspect(message proto.Message) *wire.Failure {
	if r.onMessage == nil {
		return nil
	}
	switch r.action = r.onMessage(message); r.action {
	case Deliver, Skip:
		return nil
	case Restart:
		f := wire.New(connect.CodeUnavailable, "a message ended the stream", nil)
		f.Retryability = retry.Transient
		return f
	case Reauthenticate:
		return wire.New(connect.CodeUnauthenticated, "a message rejected the credentials", nil)
	}
	return wire.Invalid(refuse("the result of OnMessage", "Deliver, Skip, Restart or Reauthenticate", int(r.action)))
}

// advance says whether the message is for the caller.
func (r *resumption) advance(message proto.Message) bool {
	if r == nil {
		return true
	}
	if r.action == Deliver && r.cursor.advance(message) {
		r.breaks, r.rejected = 0, nil
	}
	return r.action == Deliver
}

// resume opens the stream again after it has broken, or gives the failure that ends the call.
func (s *stream) resume(f *wire.Failure) *wire.Failure {
	if s.resumption == nil || s.ctx.Err() != nil {
		return f
	}
	// Going on from a position is safe, whatever starting twice would be.
	s.ownPolicy().Idempotent = true
	delay, ok := s.delayAfter(f)
	if !ok {
		return f
	}
	request := s.resumption.cursor.request()
	if request == nil {
		return f
	}
	// The stream made progress, so the count starts again. A stream may live for months.
	s.earlier = nil
	s.recordRetry(f, delay)
	if reason := s.sleep(delay); reason != nil {
		return reason
	}
	s.sent, s.credentials = 0, nil
	s.request = s.placeNewKey(request)
	s.open()
	return nil
}

func (s *stream) delayAfter(f *wire.Failure) (time.Duration, bool) {
	r, verdict := s.resumption, f.Verdict
	// A server that only greets and then fails gets a growing backoff. One that was up for long does not.
	if time.Since(r.openedAt) > s.policy.MaxBackoff {
		r.breaks = 0
	}
	if credentials := s.attempt.credentials; f.Code == connect.CodeUnauthenticated && credentials != nil {
		if r.rejected != nil && sameHeader(r.rejected, credentials) {
			return 0, false // As in A3.
		}
		r.rejected, verdict.Retryability = credentials, retry.Transient
	}
	delay, _, ok := retry.Decide(s.policy.Policy, verdict, retry.State{Backoffs: r.breaks}, timeLeft(s.ctx), rand.Float64())
	r.breaks++
	return delay, ok
}
