package wire

import (
	"strings"
	"testing"

	"connectrpc.com/connect/v2/connectproto"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	statuspb "google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	"google.golang.org/protobuf/types/dynamicpb"
)

func TestAnOperationsErrorOutlivesADetailOfAnUnknownType(t *testing.T) {
	// The real Operation would bring grpc-go into this module.
	file, err := protodesc.NewFile(&descriptorpb.FileDescriptorProto{
		Name:       new("operations.proto"),
		Package:    new("google.longrunning"),
		Dependency: []string{"google/rpc/status.proto"},
		MessageType: []*descriptorpb.DescriptorProto{{
			Name:  new("Operation"),
			Field: []*descriptorpb.FieldDescriptorProto{{Name: new("error"), Number: new(int32(4)), TypeName: new(".google.rpc.Status")}},
		}},
	}, protoregistry.GlobalFiles)
	if err != nil {
		t.Fatal(err)
	}
	operation := dynamicpb.NewMessage(file.Messages().Get(0))
	body := `{"error":{"code":5,"details":[{"@type":"x/a.B","c":1},{"@type":"x/google.rpc.ErrorInfo","reason":"GONE"}]}}`
	if err := (jsonCodec{connectproto.NewJSONCodec()}).UnmarshalRead(t.Context(), strings.NewReader(body), operation); err != nil {
		t.Fatal(err)
	}
	failed, info := new(statuspb.Status), new(errdetails.ErrorInfo)
	proto.Merge(failed, operation.Get(operation.Descriptor().Fields().Get(0)).Message().Interface())
	if failed.GetCode() != 5 || len(failed.GetDetails()) != 2 || failed.GetDetails()[0].GetTypeUrl() != "x/a.B" || failed.GetDetails()[1].UnmarshalTo(info) != nil || info.GetReason() != "GONE" {
		t.Fatalf("got %v", failed)
	}
}
