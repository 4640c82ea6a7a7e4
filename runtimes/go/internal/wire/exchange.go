package wire

import (
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"

	"connectrpc.com/connect/v2"
)

// classifyingTransport is the innermost transport. Every error that leaves it is a [Failure], so
// interceptors see the true code, and any other error further out is their own.
type classifyingTransport struct {
	next   connect.Transport
	config *Config
}

type exchangeKey struct{}

// exchange is one request and its reply, as both Connect and HTTP saw them.
type exchange struct {
	connect.ClientStream
	ctx        context.Context
	streamType connect.StreamType
	config     *Config
	format     *format
	info       *connect.CallInfo
	trace      httptrace.ClientTrace
	reached    atomic.Int32
	closed     atomic.Bool
	// body is nil until a good head has come.
	body atomic.Pointer[replyBody]
	// failure is the first thing to go wrong, which Connect's error does not show.
	failure atomic.Pointer[Failure]
	// end is what Receive gives once the reply is over.
	end error
	// ends is nil for a unary call.
	ends *Ends
}

func (t classifyingTransport) NewClientStream(ctx context.Context, spec connect.Spec) (connect.ClientStream, error) {
	x := &exchange{ctx: ctx, streamType: spec.StreamType, config: t.config, format: formatOf(t.config.Protocol, spec.StreamType)}
	if spec.StreamType != connect.StreamTypeUnary {
		x.ends, _ = ctx.Value(endsKey{}).(*Ends)
	}
	if x.info, _ = connect.CallInfoForClientContext(ctx); x.info == nil {
		ctx, x.info = connect.NewClientContext(ctx)
	}
	x.trace.GetConn = func(string) { x.reached.CompareAndSwap(untraced, connecting) }
	x.trace.WroteHeaders = func() { x.reached.Store(written) }
	ctx = context.WithValue(httptrace.WithClientTrace(ctx, &x.trace), exchangeKey{}, x)
	var err error
	if x.ClientStream, err = t.next.NewClientStream(ctx, spec); err != nil {
		return nil, Invalid(err)
	}
	return x, nil
}

func (x *exchange) fail(f *Failure) *Failure {
	x.failure.CompareAndSwap(nil, f)
	return f
}

func (x *exchange) Send(message any) error {
	err := x.ClientStream.Send(message)
	if err == nil {
		return nil
	}
	if status, ok := errors.AsType[*connect.Error](err); ok && strings.HasPrefix(status.Message(), "marshal message") {
		return Invalid(status.Unwrap())
	}
	if x.streamType == connect.StreamTypeUnary {
		return x.classify(err)
	}
	if x.ends != nil {
		x.ends.requests.Store(true)
	}
	return io.EOF // Receive has the reason.
}

// Receive takes the body's word for how the reply ended. Connect takes any error that holds
// io.EOF for a good end.
func (x *exchange) Receive(message any) error {
	if x.end != nil {
		return x.end
	}
	err := x.ClientStream.Receive(message)
	// For a method with one response, Connect reads the message and the end at once.
	isStream := x.streamType&connect.StreamTypeServer != 0
	if err == nil && isStream {
		return nil
	}
	body := x.body.Load()
	if body != nil {
		for name, values := range body.trailer {
			if len(values) > 0 {
				x.info.ResponseTrailer().SetValues(name, values)
			}
		}
	}
	if body == nil || !body.isWhole || err != nil && !isStream {
		x.end = x.classify(err)
		return x.end
	}
	if x.end = io.EOF; x.ends != nil {
		x.ends.responses.Store(true)
	}
	if isStream {
		return io.EOF
	}
	return nil
}

// Close hides the errors of tearing down, which say nothing about the call.
func (x *exchange) Close() error {
	x.closed.Store(true)
	_ = x.ClientStream.Close()
	return nil
}

// classify gives the failure that the wire showed, or else the one that Connect found in a message.
func (x *exchange) classify(err error) *Failure {
	if f := x.failure.Load(); f != nil {
		return f
	}
	status, _ := errors.AsType[*connect.Error](err)
	body := x.body.Load()
	switch code := status.Code(); {
	case code == connect.CodeCanceled, code == connect.CodeDeadlineExceeded:
		return Status(status, nil)
	case code == connect.CodeResourceExhausted:
		return tooLarge(x.config.ReadMaxBytes)
	case code == connect.CodeUnimplemented:
		// There were too few or too many responses, or a bidirectional stream got HTTP/1.
		return Protocol(status.Message(), err)
	case code == connect.CodeInvalidArgument && body != nil:
		return body.unreadable(err)
	}
	return Protocol("it breaks the protocol", notEOF(err))
}

// Header converts Connect's kind of header.
func Header(header *connect.Header) http.Header {
	return maps.Collect(header.All())
}
