package main

import (
	"flag"
	"fmt"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"

	"connectrpc.com/vanguard"
	_ "google.golang.org/genproto/googleapis/rpc/errdetails" // A gateway must know a detail's type to write it.
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

var gateways = map[string]func([]protoreflect.ServiceDescriptor, string) (http.Handler, error){
	"grpc-gateway": grpcGateway,
	"vanguard":     vanguardGateway,
}

// gatewayServer is a JSON gateway to a gRPC server, for every service of a descriptor set.
func gatewayServer(args []string) (func(net.Listener) error, error) {
	flags := flag.NewFlagSet("gateway", flag.ExitOnError)
	kind := flags.String("kind", "", "grpc-gateway or vanguard")
	descriptors := flags.String("descriptors", "", "a FileDescriptorSet, with imports first")
	backend := flags.String("backend", "", "the gRPC server's host and port")
	flags.Parse(args)
	if gateways[*kind] == nil {
		return nil, fmt.Errorf("there is no gateway %q", *kind)
	}
	services, err := register(*descriptors)
	if err != nil {
		return nil, err
	}
	handler, err := gateways[*kind](services, *backend)
	return func(listener net.Listener) error { return http.Serve(listener, handler) }, err
}

// register adds a set's files and types to the global registries, as generated code would.
func register(path string) (services []protoreflect.ServiceDescriptor, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var set descriptorpb.FileDescriptorSet
	if err := proto.Unmarshal(data, &set); err != nil {
		return nil, err
	}
	for _, given := range set.File {
		if _, err := protoregistry.GlobalFiles.FindFileByPath(given.GetName()); err == nil {
			continue
		}
		file, err := protodesc.NewFile(given, protoregistry.GlobalFiles)
		if err != nil {
			return nil, err
		}
		// A conflict in a global registry is a panic.
		protoregistry.GlobalFiles.RegisterFile(file)
		registerTypes(file.Messages(), file.Enums())
		for i := range file.Services().Len() {
			services = append(services, file.Services().Get(i))
		}
	}
	return services, nil
}

func registerTypes(messages protoreflect.MessageDescriptors, enums protoreflect.EnumDescriptors) {
	for i := range enums.Len() {
		protoregistry.GlobalTypes.RegisterEnum(dynamicpb.NewEnumType(enums.Get(i)))
	}
	for i := range messages.Len() {
		message := messages.Get(i)
		protoregistry.GlobalTypes.RegisterMessage(dynamicpb.NewMessageType(message))
		registerTypes(message.Messages(), message.Enums())
	}
}

func vanguardGateway(schemas []protoreflect.ServiceDescriptor, backend string) (http.Handler, error) {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: backend})
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	proxy.Transport = &http.Transport{Protocols: &protocols}
	var services []*vanguard.Service
	for _, schema := range schemas {
		toGRPC := vanguard.WithTargetProtocols(vanguard.ProtocolGRPC)
		binary := vanguard.WithTargetCodecs(vanguard.CodecProto)
		services = append(services, vanguard.NewServiceWithSchema(schema, proxy, toGRPC, binary))
	}
	return vanguard.NewTranscoder(services)
}
