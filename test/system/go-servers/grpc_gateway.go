package main

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"github.com/grpc-ecosystem/grpc-gateway/v2/utilities"
	"google.golang.org/genproto/googleapis/api/annotations"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// grpcGateway is grpc-gateway's runtime with its default settings, which routes, parses and writes.
// Descriptors stand in for its generated code, for bodies and response bodies that are messages.
func grpcGateway(services []protoreflect.ServiceDescriptor, backend string) (http.Handler, error) {
	conn, err := grpc.NewClient("passthrough:///"+backend, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return nil, err
	}
	mux := runtime.NewServeMux()
	for _, service := range services {
		for i := range service.Methods().Len() {
			method := service.Methods().Get(i)
			first := proto.GetExtension(method.Options(), annotations.E_Http).(*annotations.HttpRule)
			if first == nil {
				continue
			}
			for _, rule := range append([]*annotations.HttpRule{first}, first.AdditionalBindings...) {
				verb, path := pattern(rule)
				if err := mux.HandlePath(verb, path, binding{mux, conn, method, rule}.serve); err != nil {
					return nil, err
				}
			}
		}
	}
	return mux, nil
}

func pattern(rule *annotations.HttpRule) (verb, path string) {
	fields := rule.ProtoReflect()
	set := fields.WhichOneof(fields.Descriptor().Oneofs().ByName("pattern"))
	verb = cmp.Or(rule.GetCustom().GetKind(), strings.ToUpper(string(set.Name())))
	return verb, cmp.Or(rule.GetCustom().GetPath(), fields.Get(set).String())
}

type binding struct {
	mux    *runtime.ServeMux
	conn   *grpc.ClientConn
	method protoreflect.MethodDescriptor
	rule   *annotations.HttpRule
}

// part gives the message in a field, or the whole if there is no such field.
func part(whole *dynamicpb.Message, name string) proto.Message {
	if field := whole.Descriptor().Fields().ByName(protoreflect.Name(name)); field != nil {
		return whole.Mutable(field).Message().Interface()
	}
	return whole
}

func (b binding) request(r *http.Request, variables map[string]string, codec runtime.Marshaler) (proto.Message, error) {
	request := dynamicpb.NewMessage(b.method.Input())
	taken := [][]string{{b.rule.Body}}
	if b.rule.Body != "" && r.ContentLength != 0 {
		if err := codec.NewDecoder(r.Body).Decode(part(request, b.rule.Body)); err != nil && err != io.EOF {
			return nil, err
		}
	}
	for name, value := range variables {
		taken = append(taken, strings.Split(name, "."))
		if err := runtime.PopulateFieldFromPath(request, name, value); err != nil {
			return nil, err
		}
	}
	if b.rule.Body == "*" {
		return request, nil
	}
	if err := r.ParseForm(); err != nil {
		return nil, err
	}
	return request, runtime.PopulateQueryParameters(request, r.Form, utilities.NewDoubleArray(taken))
}

func (b binding) serve(w http.ResponseWriter, r *http.Request, variables map[string]string) {
	in, out := runtime.MarshalerForRequest(b.mux, r)
	ctx := r.Context()
	fail := func(err error) { runtime.HTTPError(ctx, b.mux, out, w, r, err) }
	name := fmt.Sprintf("/%s/%s", b.method.Parent().FullName(), b.method.Name())
	annotated, err := runtime.AnnotateContext(ctx, b.mux, r, name)
	if err != nil {
		fail(err)
		return
	}
	request, err := b.request(r, variables, in)
	if err != nil {
		fail(status.Error(codes.InvalidArgument, err.Error()))
		return
	}
	var md runtime.ServerMetadata
	if !b.method.IsStreamingServer() {
		response := dynamicpb.NewMessage(b.method.Output())
		err := b.conn.Invoke(annotated, name, request, response, grpc.Header(&md.HeaderMD), grpc.Trailer(&md.TrailerMD))
		if ctx = runtime.NewServerMetadataContext(annotated, md); err != nil {
			fail(err)
			return
		}
		runtime.ForwardResponseMessage(ctx, b.mux, out, w, r, part(response, b.rule.ResponseBody))
		return
	}
	stream, err := b.conn.NewStream(annotated, &grpc.StreamDesc{ServerStreams: true}, name)
	if err != nil {
		fail(err)
		return
	}
	// The stream's status comes with its first read, if these fail.
	stream.SendMsg(request)
	stream.CloseSend()
	md.HeaderMD, _ = stream.Header()
	ctx = runtime.NewServerMetadataContext(annotated, md)
	runtime.ForwardResponseStream(ctx, b.mux, out, w, r, func() (proto.Message, error) {
		response := dynamicpb.NewMessage(b.method.Output())
		err := stream.RecvMsg(response)
		return part(response, b.rule.ResponseBody), err
	})
}
