// Package testapi is a small API and its server, for the runtime's tests.
package testapi

import (
	"context"
	"net"
	"net/http"
	"testing"
	"time"

	"connectrpc.com/connect/v2"
	"connectrpc.com/connect/v2/connecthttp"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"protokeel"
)

// Text is the request and the response of every method.
type Text = *wrapperspb.StringValue

// The methods. Only Write is unsafe, and Old is deprecated.
const (
	Read   = "test.Service/Read"
	Write  = "test.Service/Write"
	Old    = "test.Service/Old"
	Watch  = "test.Service/Watch"
	Upload = "test.Service/Upload"
	Chat   = "test.Service/Chat"
)

var streamTypes = map[string]connect.StreamType{
	"Read": connect.StreamTypeUnary, "Write": connect.StreamTypeUnary, "Old": connect.StreamTypeUnary,
	"Watch": connect.StreamTypeServer, "Upload": connect.StreamTypeClient, "Chat": connect.StreamTypeBidi,
}

// API is what a generator would write for these methods.
func API() protokeel.API {
	service := &descriptorpb.ServiceDescriptorProto{Name: new("Service")}
	var methods []protokeel.Method
	for name, streamType := range streamTypes {
		service.Method = append(service.Method, &descriptorpb.MethodDescriptorProto{
			Name:            &name,
			InputType:       new(".google.protobuf.StringValue"),
			OutputType:      new(".google.protobuf.StringValue"),
			ClientStreaming: new(streamType&connect.StreamTypeClient != 0),
			ServerStreaming: new(streamType&connect.StreamTypeServer != 0),
		})
		policy := &protokeel.Policy{Idempotent: new(name != "Write"), Retry: protokeel.RetryPolicy{
			MaxAttempts:       new(4),
			InitialBackoff:    new(100 * time.Millisecond),
			MaxBackoff:        new(10 * time.Second),
			BackoffMultiplier: new(2.0),
			Codes:             []connect.Code{connect.CodeUnavailable},
		}}
		if streamType == connect.StreamTypeUnary {
			policy.Timeout = new(30 * time.Second)
		}
		methods = append(methods, protokeel.Method{Name: protoreflect.Name(name), Policy: policy, Deprecated: name == "Old"})
	}
	file, err := protodesc.NewFile(&descriptorpb.FileDescriptorProto{
		Name:       new("test.proto"),
		Package:    new("test"),
		Dependency: []string{"google/protobuf/wrappers.proto"},
		Service:    []*descriptorpb.ServiceDescriptorProto{service},
	}, protoregistry.GlobalFiles)
	if err != nil {
		panic(err)
	}
	return protokeel.API{UserAgent: "test/1.0.0", Services: []protokeel.Service{{Descriptor: file.Services().Get(0), Methods: methods}}}
}

// Handler serves every method with one function.
func Handler(serve connect.ServerFunc) http.Handler {
	server, mux := connect.NewServer(), http.NewServeMux()
	for name, streamType := range streamTypes {
		server.Register(connect.Method{Spec: connect.Spec{Procedure: "/test.Service/" + name, StreamType: streamType}, Handler: serve})
	}
	connecthttp.Mount(mux, server)
	return mux
}

// Unary serves a request with one response, which is that same request unless check fails.
func Unary(check func(ctx context.Context, header *connect.Header) error) http.Handler {
	return Handler(func(ctx context.Context, _ connect.Spec, stream connect.ServerStream) error {
		request := new(wrapperspb.StringValue)
		if err := stream.Receive(request); err != nil {
			return err
		}
		info, _ := connect.CallInfoForServerContext(ctx)
		if err := check(ctx, info.RequestHeader()); err != nil {
			return err
		}
		return stream.Send(request)
	})
}

// Echo answers every request with itself.
var Echo = Unary(func(context.Context, *connect.Header) error { return nil })

// Serve answers on a listener, in HTTP/1.1 and HTTP/2, until the test ends.
func Serve(t testing.TB, listener net.Listener, handler http.Handler) {
	server := &http.Server{Handler: handler, Protocols: new(http.Protocols)}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetUnencryptedHTTP2(true)
	go server.Serve(listener)
	t.Cleanup(func() { server.Close() })
}

// Dial makes a client that lasts until the test ends.
func Dial(t testing.TB, url string, options ...protokeel.ClientOption) *protokeel.Conn {
	t.Helper()
	conn, err := protokeel.NewConn(API(), url, options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

// InMemory joins a client to a server by pipes, so that both can run on synctest's clock.
func InMemory(t testing.TB, handler http.Handler, options ...protokeel.ClientOption) *protokeel.Conn {
	t.Helper()
	listener := &pipes{accepted: make(chan net.Conn), closed: make(chan struct{})}
	Serve(t, listener, handler)
	return Dial(t, "http://localhost", append(options, protokeel.WithDialer(listener.dial))...)
}

// Call makes a unary call.
func Call(ctx context.Context, conn *protokeel.Conn, method, text string, options ...protokeel.CallOption) (string, error) {
	response, err := protokeel.CallUnary[Text](ctx, conn, method, wrapperspb.String(text), options)
	return response.GetValue(), err
}

type pipes struct {
	accepted chan net.Conn
	closed   chan struct{}
}

func (p *pipes) dial(context.Context, string, string) (net.Conn, error) {
	client, server := net.Pipe()
	select {
	case p.accepted <- server:
		return client, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.accepted:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error   { close(p.closed); return nil }
func (p *pipes) Addr() net.Addr { return &net.UnixAddr{Name: "pipe"} }
