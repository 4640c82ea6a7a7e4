package protokeel

import (
	"context"
	"io"
	"iter"
	"reflect"

	"google.golang.org/protobuf/proto"

	"protokeel/internal/wire"
)

// duplex is a stream of requests. It opens in the background, because an attempt may fail and
// be replayed while the caller is still sending.
type duplex struct {
	stream
	opened chan struct{}
}

func startDuplex(ctx context.Context, conn *Conn, method string, responseType reflect.Type, options []CallOption) *duplex {
	c := conn.begin(ctx, method, options)
	c.placeKey(nil)
	d := &duplex{
		stream: stream{call: c, responseType: responseType, buffer: newReplayBuffer(c.ctx)},
		opened: make(chan struct{}),
	}
	go func() {
		d.open()
		d.buffer.release()
		close(d.opened)
		// Nobody may be reading when the call is cancelled.
		context.AfterFunc(c.ctx, func() { _ = d.finish(d.failure()) })
	}()
	return d
}

func (d *duplex) await() { <-d.opened }

func (d *duplex) close() error {
	d.abort(leftEarly)
	d.await()
	d.leave()
	return nil
}

// ClientStream is a call that sends a stream of requests and gets one response. Until it ends by
// CloseAndReceive, Close or its context, it holds resources.
type ClientStream[Req, Res proto.Message] struct{ duplex *duplex }

// CallClientStream starts a client stream. It is for generated code.
func CallClientStream[Req, Res proto.Message](ctx context.Context, conn *Conn, method string, options []CallOption) *ClientStream[Req, Res] {
	return &ClientStream[Req, Res]{startDuplex(ctx, conn, method, reflect.TypeFor[Res]().Elem(), options)}
}

// Send sends a copy of the request, once the one before it has gone. It gives io.EOF if the
// call takes no more, and CloseAndReceive then has the reason.
func (s *ClientStream[Req, Res]) Send(request Req) error { return s.duplex.buffer.add(request) }

// CloseAndReceive ends the requests, and waits for the response.
func (s *ClientStream[Req, Res]) CloseAndReceive() (Res, error) {
	d := s.duplex
	d.buffer.closeSend()
	d.await()
	if d.failure() == nil && d.attempt.response == nil {
		return as[Res](nil, d.finish(wire.Protocol("it has no message", nil)))
	}
	response, err := d.next()
	if err == nil {
		d.attempt.storeTrailer()
		if err = d.finish(nil); err == io.EOF {
			return as[Res](response, nil)
		}
	}
	return as[Res](nil, withCaller(err))
}

// Close cancels the call, unless it has ended. It is meant to be deferred.
func (s *ClientStream[Req, Res]) Close() error { return s.duplex.close() }

// BidiStream is a call with a stream in each direction. One goroutine may send while another
// receives. Until it ends by its last response, Close or its context, it holds resources.
type BidiStream[Req, Res proto.Message] struct{ duplex *duplex }

// CallBidiStream starts a bidirectional stream. It is for generated code.
func CallBidiStream[Req, Res proto.Message](ctx context.Context, conn *Conn, method string, options []CallOption) *BidiStream[Req, Res] {
	return &BidiStream[Req, Res]{startDuplex(ctx, conn, method, reflect.TypeFor[Res]().Elem(), options)}
}

// Send sends a copy of the request, once the one before it has gone. It gives io.EOF if the
// call takes no more, and Receive then has the reason.
func (s *BidiStream[Req, Res]) Send(request Req) error { return s.duplex.buffer.add(request) }

// CloseSend ends the requests. Responses go on.
func (s *BidiStream[Req, Res]) CloseSend() { s.duplex.buffer.closeSend() }

// Receive gives the next response, io.EOF after the last, or the call's [*Error].
func (s *BidiStream[Req, Res]) Receive() (Res, error) {
	s.duplex.await()
	response, err := s.duplex.next()
	return as[Res](response, withCaller(err))
}

// Responses gives the remaining responses, and then the error if the call fails. Leaving the
// loop cancels the call.
func (s *BidiStream[Req, Res]) Responses() iter.Seq2[Res, error] {
	return func(yield func(Res, error) bool) { read(&s.duplex.stream, s.duplex.await, yield) }
}

// Close cancels the call, unless it has ended. It is meant to be deferred.
func (s *BidiStream[Req, Res]) Close() error { return s.duplex.close() }
