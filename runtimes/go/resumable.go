package protokeel

import (
	"context"
	"iter"
	"reflect"
	"time"

	"google.golang.org/protobuf/proto"

	"protokeel/internal/wire"
)

// MessageAction is what to do with a message of a [Resumable] stream.
type MessageAction int

const (
	// Deliver gives the message to the caller.
	Deliver MessageAction = iota
	// Skip drops it, as with a heartbeat. It still counts as a sign of life.
	Skip
	// Restart drops it, and treats the stream as broken.
	Restart
	// Reauthenticate drops it, and treats the credentials as rejected.
	Reauthenticate
)

// Resumable says how to open a server or bidirectional stream again whenever it breaks (S2).
// By using it you say that the method is safe to repeat.
type Resumable[Req, Res proto.Message] struct {
	// Request gives the request from the last message that was delivered, which is nil at
	// first. A bidirectional stream sends it and stays open.
	Request func(last Res) Req
	// OnMessage looks at each message first. Without it, every message is delivered.
	OnMessage func(Res) MessageAction
	// IdleTimeout is the silence after which the stream counts as broken. 0 means never.
	IdleTimeout time.Duration
}

// CallResumable is [CallServerStream] for a stream that a callback resumes. It is for generated code.
func CallResumable[Req, Res proto.Message](ctx context.Context, conn *Conn, method string, how Resumable[Req, Res], options []CallOption) iter.Seq2[Res, error] {
	return func(yield func(Res, error) bool) {
		c := conn.begin(ctx, method, options)
		c.ownPolicy().Idempotent = true
		r := &resumption{cursor: &callbackCursor[Req, Res]{toRequest: how.Request}, idleTimeout: how.IdleTimeout}
		if how.OnMessage != nil {
			r.onMessage = func(message proto.Message) MessageAction { return how.OnMessage(message.(Res)) }
		}
		s := &stream{call: c, responseType: reflect.TypeFor[Res]().Elem(), resumption: r}
		read(s, func() {
			if how.Request == nil {
				c.abort(wire.Invalid(refuse("Resumable.Request", "a function", nil)))
			} else if err := atLeast("Resumable.IdleTimeout", &how.IdleTimeout, 0); err != nil {
				c.abort(wire.Invalid(err))
			} else {
				s.request = c.placeKey(r.cursor.request())
			}
			s.open()
		}, yield)
	}
}

type callbackCursor[Req, Res proto.Message] struct {
	toRequest func(Res) Req
	last      Res
}

func (c *callbackCursor[Req, Res]) advance(message proto.Message) bool {
	c.last = message.(Res)
	return true
}

func (c *callbackCursor[Req, Res]) request() proto.Message { return c.toRequest(c.last) }
