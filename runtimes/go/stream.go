package protokeel

import (
	"context"
	"io"
	"iter"
	"reflect"
	"sync"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/proto"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// leftEarly ends a stream whose reader has left the loop, or closed it.
var leftEarly = canceled("the caller stopped reading")

// CallServerStream gives a server stream's messages, and then its error if it fails. Each loop
// over it is a call, and leaving the loop cancels that call. It is for generated code.
func CallServerStream[Res proto.Message](ctx context.Context, conn *Conn, method string, request proto.Message, options []CallOption) iter.Seq2[Res, error] {
	request = snapshot(request)
	return func(yield func(Res, error) bool) {
		c := conn.begin(ctx, method, options)
		s := &stream{call: c, responseType: reflect.TypeFor[Res]().Elem(), request: c.placeKey(request)}
		if position := c.method.position; position != nil {
			s.resumption = &resumption{cursor: &positionCursor{position: position, first: request}, idleTimeout: c.policy.idleTimeout}
		}
		read(s, s.open, yield)
	}
}

// read feeds a loop, and ends the stream however the loop ends (S4).
func read[Res proto.Message](s *stream, open func(), yield func(Res, error) bool) {
	defer s.leave()
	open()
	for {
		message, err := as[Res](s.next())
		if err == io.EOF || !yield(message, withCaller(err)) || err != nil {
			return
		}
	}
}

// stream is a streaming call of any kind. It is retried until its first message arrives (S1).
type stream struct {
	*call
	responseType reflect.Type
	// Either request is the one request, or buffer has the stream of them.
	request proto.Message
	buffer  *replayBuffer
	// resumption is nil unless the stream goes on after it breaks.
	resumption *resumption

	// attempt is nil if the stream failed to open. isFresh says that its first result is unread.
	attempt *attempt
	isFresh bool

	finished sync.Once
	err      error
}

// open makes attempts as far as the first message. If none gets there, the call is over.
func (s *stream) open() {
	a, f := s.runAttempts(&s.scope, s.policy.Policy, retry.State{}, s)
	s.attempt, s.isFresh = a, true
	if f != nil {
		_ = s.finish(f)
	} else if s.resumption != nil {
		s.resumption.openedAt = time.Now()
	}
}

func (s *stream) rewind() bool { return s.buffer == nil || s.buffer.rewind() }

func (s *stream) send(a *attempt) (err error) {
	if limit := s.policy.attemptTimeout; limit > 0 {
		defer time.AfterFunc(limit, func() { a.scope.abort(attemptTimedOut(limit)) }).Stop()
	}
	defer s.resumption.watchIdle(a)()
	ctx, ends := wire.WatchEnds(a.ctx)
	a.ends = ends
	if a.stream, err = a.client.CallClientStream(ctx, s.method.spec); err != nil {
		return err
	}
	if s.buffer != nil {
		if a.stream.SendHeaders() == nil {
			s.buffer.feed(a)
		}
	} else if err = a.stream.Send(s.request); err != nil && !a.ends.OfRequests(err) {
		return err
	} else if s.method.spec.StreamType == connect.StreamTypeServer {
		// A bidirectional stream stays open, because some servers end a watch when its requests end.
		_ = a.stream.CloseSend()
	}
	if a.response, err = s.receive(a); err == nil && a.scope.ctx.Err() != nil {
		return a.scope.ctx.Err()
	}
	return err
}

// receive gives nil at the stream's end.
func (s *stream) receive(a *attempt) (proto.Message, error) {
	// protoreflect would take twice as long.
	message := reflect.New(s.responseType).Interface().(proto.Message)
	if err := a.stream.Receive(message); a.ends.OfResponses(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// Inside the attempt, so that even a first message can fail it.
	if s.resumption != nil {
		if f := s.resumption.inspect(message); f != nil {
			return nil, f
		}
	}
	return message, nil
}

// next gives a message, or io.EOF, or the call's error.
func (s *stream) next() (proto.Message, error) {
	for {
		// No message follows a cancellation, even one that has arrived (D3).
		if f := s.failure(); f != nil {
			return nil, s.finish(f)
		}
		a := s.attempt
		message, err := a.response, error(nil)
		if s.isFresh {
			s.isFresh, a.response = false, nil
			a.storeHeader()
		} else {
			stop := s.resumption.watchIdle(a)
			message, err = s.receive(a)
			stop()
		}
		switch {
		case err != nil:
			f := a.fail(err)
			a.reportRejection(f)
			if f = s.resume(f); f != nil {
				return nil, s.finish(f)
			}
		case message == nil:
			a.storeTrailer()
			return nil, s.finish(nil)
		case s.ctx.Err() == nil && s.resumption.advance(message):
			return message, nil
		}
	}
}

// finish ends the call, unless it has ended, and gives its error or io.EOF.
func (s *stream) finish(f *wire.Failure) error {
	s.finished.Do(func() {
		if a := s.attempt; a != nil && f != nil {
			a.fail(f)
		} else if a != nil {
			a.release()
		}
		if s.err = s.end(f); s.err == nil {
			s.err = io.EOF
		}
	})
	return s.err
}

func (s *stream) leave() {
	s.abort(leftEarly)
	_ = s.finish(s.failure())
}
