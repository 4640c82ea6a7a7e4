package protokeel_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"protokeel"
	api "protokeel/internal/testapi"
)

// eachProtocol runs a test on the fake clock. Connect and gRPC-Web use HTTP/1.1 where they can.
func eachProtocol(t *testing.T, test func(*testing.T, protokeel.ClientOption)) {
	for _, protocol := range []protokeel.Protocol{protokeel.ProtocolConnect, protokeel.ProtocolGRPC, protokeel.ProtocolGRPCWeb} {
		t.Run(string(protocol), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { test(t, protokeel.WithProtocol(protocol)) })
		})
	}
}

// chatting echoes each request, and reports how the requests ended.
func chatting(ended chan<- error) http.Handler {
	return api.Handler(func(_ context.Context, spec connect.Spec, stream connect.ServerStream) error {
		for {
			request := new(wrapperspb.StringValue)
			if err := stream.Receive(request); err != nil {
				ended <- err
				return nil
			}
			if spec.StreamType == connect.StreamTypeBidi {
				stream.Send(request)
			}
		}
	})
}

func TestABidirectionalStreamTakesTurns(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		conn := api.InMemory(t, chatting(make(chan error, 1)), protocol)
		stream := protokeel.CallBidiStream[api.Text, api.Text](t.Context(), conn, api.Chat, nil)
		request := new(wrapperspb.StringValue)
		for _, text := range []string{"a", strings.Repeat("b", 300_000), "c"} {
			request.Value = text
			api.Equal(t, stream.Send(request), nil)
			request.Value = "changed after Send"
			response, _ := stream.Receive()
			api.Equal(t, response.GetValue(), text)
		}
		stream.CloseSend()
		for range 2 {
			_, err := stream.Receive()
			api.Equal(t, err, io.EOF)
		}
		api.Equal(t, stream.Send(request), io.EOF)
	})
}

func TestAnAbandonedUploadDoesNotLookComplete(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		ended := make(chan error, 1)
		stream := protokeel.CallClientStream[api.Text, api.Text](t.Context(), api.InMemory(t, chatting(ended), protocol), api.Upload, nil)
		stream.Send(wrapperspb.String("half"))
		synctest.Wait()
		stream.Close()
		api.Equal(t, errors.Is(<-ended, io.EOF), false)
		_, err := stream.CloseAndReceive()
		api.Failure(t, err, protokeel.KindCanceled)
	})
}

func TestAStreamThatNobodyReadsEndsWithItsContext(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		ended, events := make(chan error, 1), make(chan protokeel.Event, 2)
		conn := api.InMemory(t, chatting(ended), protocol, protokeel.WithEventHandler(func(event protokeel.Event) { events <- event }))
		ctx, cancel := context.WithCancel(t.Context())
		protokeel.CallBidiStream[api.Text, api.Text](ctx, conn, api.Chat, nil).Send(wrapperspb.String("a"))
		synctest.Wait()
		cancel()
		<-ended
		api.Equal(t, (<-events).Type, protokeel.EventAttempt)
		api.Equal(t, (<-events).Err.Kind, protokeel.KindCanceled)
	})
}

func TestAServerThatDoesNotReadHoldsSendBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := api.InMemory(t, api.Handler(func(ctx context.Context, _ connect.Spec, _ connect.ServerStream) error {
			<-ctx.Done()
			return ctx.Err()
		}), protokeel.WithHTTP2())
		stream := protokeel.CallClientStream[api.Text, api.Text](t.Context(), conn, api.Upload, []protokeel.CallOption{protokeel.WithTimeout(time.Second)})
		sent, request := 0, wrapperspb.String(strings.Repeat("x", 100_000))
		for sent < 100 && stream.Send(request) == nil {
			sent++
		}
		if sent > 30 {
			t.Errorf("Send took %d messages", sent)
		}
		_, err := stream.CloseAndReceive()
		api.Failure(t, err, protokeel.KindTimeout)
	})
}

func TestAStreamedRequestThatCannotBeEncodedFailsTheCall(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		conn := api.InMemory(t, chatting(make(chan error, 1)), protocol)
		stream := protokeel.CallClientStream[api.Text, api.Text](t.Context(), conn, api.Upload, nil)
		stream.Send(wrapperspb.String("\xff"))
		_, err := stream.CloseAndReceive()
		api.Failure(t, err, protokeel.KindValidation)
	})
}

func TestAPanicInTheLoopEndsTheStream(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		ended := make(chan struct{})
		conn := api.InMemory(t, api.Handler(func(ctx context.Context, _ connect.Spec, stream connect.ServerStream) error {
			stream.Receive(new(wrapperspb.StringValue))
			stream.Send(wrapperspb.String("first"))
			<-ctx.Done()
			close(ended)
			return nil
		}), protocol)
		defer func() {
			api.Equal(t, recover(), any("first"))
			<-ended
		}()
		for message := range protokeel.CallServerStream[api.Text](t.Context(), conn, api.Watch, wrapperspb.String(""), nil) {
			panic(message.GetValue())
		}
	})
}

func TestACallbackResumesABidirectionalStreamAndLeavesItOpen(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		var wasClosed atomic.Bool
		conn := api.InMemory(t, api.Handler(func(_ context.Context, _ connect.Spec, stream connect.ServerStream) error {
			request := new(wrapperspb.StringValue)
			stream.Receive(request)
			stream.Send(wrapperspb.String(request.GetValue() + "x"))
			if errors.Is(stream.Receive(request), io.EOF) {
				wasClosed.Store(true)
			}
			return nil
		}), protocol)
		how := protokeel.Resumable[api.Text, api.Text]{Request: func(last api.Text) api.Text { return last }, IdleTimeout: time.Minute}
		var got []string
		for message, err := range protokeel.CallResumable(t.Context(), conn, api.Chat, how, nil) {
			api.Equal(t, err, nil)
			if got = append(got, message.GetValue()); len(got) == 3 {
				break
			}
		}
		api.Equal(t, got, []string{"x", "xx", "xxx"})
		api.Equal(t, wasClosed.Load(), false)
	})
}
