package wire

import (
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"strconv"
	"strings"
	"sync/atomic"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
)

// edge is the innermost transport. Every error that leaves it is a [Failure], so
// interceptors see the true code, and any other error further out is their own.
type edge struct {
	next         connect.Transport
	readMaxBytes int
}

type exchangeKey struct{}

// exchange is one request and its reply, as both Connect and HTTP saw them.
type exchange struct {
	connect.ClientStream
	streamType   connect.StreamType
	readMaxBytes int
	info         *connect.CallInfo
	trace        httptrace.ClientTrace
	reached      atomic.Int32
	closed       atomic.Bool
	// failure is the first thing to go wrong in HTTP, which Connect's error does not show.
	failure atomic.Pointer[Failure]
	body    replyBody
}

func (e edge) NewClientStream(ctx context.Context, spec connect.Spec) (connect.ClientStream, error) {
	x := &exchange{streamType: spec.StreamType, readMaxBytes: e.readMaxBytes}
	if x.info, _ = connect.CallInfoForClientContext(ctx); x.info == nil {
		ctx, x.info = connect.NewClientContext(ctx)
	}
	x.trace.GetConn = func(string) { x.reached.CompareAndSwap(untraced, connecting) }
	x.trace.WroteHeaders = func() { x.reached.Store(written) }
	ctx = context.WithValue(httptrace.WithClientTrace(ctx, &x.trace), exchangeKey{}, x)
	var err error
	if x.ClientStream, err = e.next.NewClientStream(ctx, spec); err != nil {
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
	return io.EOF // Receive has the reason.
}

func (x *exchange) Receive(message any) error {
	err := x.ClientStream.Receive(message)
	if err == nil {
		return nil
	}
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	return x.classify(err)
}

// Close hides the errors of tearing down, which say nothing about the call.
func (x *exchange) Close() error {
	x.closed.Store(true)
	_ = x.ClientStream.Close()
	return nil
}

func (x *exchange) classify(err error) *Failure {
	status, _ := errors.AsType[*connect.Error](err)
	// Connect hands on the status of what the HTTP client returned.
	if f := x.failure.Load(); f != nil && f.status == status {
		return f
	}
	metadata := Header(x.info.ResponseHeader())
	maps.Copy(metadata, Header(x.info.ResponseTrailer()))
	if status.IsRemote() {
		return Status(status, metadata)
	}
	if f := x.failure.Load(); f != nil {
		return f
	}
	code, _ := strconv.ParseUint(metadata.Get("Grpc-Status"), 10, 32)
	switch {
	case code != 0:
		// Connect drops a status whose message or details are malformed.
		return Status(connect.NewError(connect.Code(code), metadata.Get("Grpc-Message")).WithRemote(), metadata)
	case status.Code() == connect.CodeResourceExhausted:
		return tooLarge(x.readMaxBytes)
	case status.Code() == connect.CodeCanceled, status.Code() == connect.CodeDeadlineExceeded:
		return Status(status, nil)
	case errors.Is(err, io.ErrUnexpectedEOF) && status.Code() != connect.CodeInvalidArgument:
		return Network("the reply was cut short", err, retry.Transient)
	case status.Code() == connect.CodeUnimplemented:
		return Protocol(status.Message(), err)
	}
	// A parser's complaint may quote the body, so it stays out of the message (E3).
	return Protocol("it breaks the protocol", err)
}

// Header converts Connect's kind of header.
func Header(header *connect.Header) http.Header {
	return maps.Collect(header.All())
}
