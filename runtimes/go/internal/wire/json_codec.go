package wire

import (
	"bytes"
	"context"
	"encoding/json"
	"io"

	"connectrpc.com/connect/v2/connectproto"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/anypb"
)

// jsonCodec is Connect's, but an operation outlives metadata or an error detail that cannot be
// read (L2). Binary keeps such an Any packed, while JSON would fail the whole message for it.
type jsonCodec struct{ *connectproto.JSONCodec }

func (c jsonCodec) UnmarshalRead(ctx context.Context, src io.Reader, msg any) error {
	target, ok := msg.(proto.Message)
	if !ok || proto.MessageName(target) != "google.longrunning.Operation" {
		return c.JSONCodec.UnmarshalRead(ctx, src, msg)
	}
	data, err := io.ReadAll(src)
	if err != nil {
		return err
	}
	err = c.JSONCodec.UnmarshalRead(ctx, bytes.NewReader(data), msg)
	if err != nil && c.readAroundUnknown(data, target) {
		return nil
	}
	return err
}

// readAroundUnknown reports whether the operation has an Any that cannot be read, and no other fault.
func (c jsonCodec) readAroundUnknown(data []byte, target proto.Message) bool {
	fields := jsonObject(data)
	status := jsonObject(fields["error"])
	details := jsonArray(status["details"])

	empty := json.RawMessage("{}")
	metadata := c.standInFor(fields["metadata"])
	if metadata != nil {
		fields["metadata"] = empty
	}
	standIns := map[int]*anypb.Any{}
	for i, detail := range details {
		if standIn := c.standInFor(detail); standIn != nil {
			standIns[i], details[i] = standIn, empty
		}
	}
	// What has been read as JSON can be written as JSON.
	if len(standIns) > 0 {
		status["details"], _ = json.Marshal(details)
		fields["error"], _ = json.Marshal(status)
	} else if metadata == nil {
		return false
	}

	rest, _ := json.Marshal(fields)
	if c.UnmarshalOptions.Unmarshal(rest, target) != nil {
		return false
	}
	if metadata != nil {
		proto.Merge(fieldOf(target.ProtoReflect(), "metadata").Message().Interface(), metadata)
	}
	for i, standIn := range standIns {
		list := fieldOf(fieldOf(target.ProtoReflect(), "error").Message(), "details").List()
		proto.Merge(list.Get(i).Message().Interface(), standIn)
	}
	return true
}

// fieldOf goes by name, since only some SDKs import the package of google.longrunning.Operation.
func fieldOf(message protoreflect.Message, name protoreflect.Name) protoreflect.Value {
	return message.Mutable(message.Descriptor().Fields().ByName(name))
}

// standInFor gives nil unless this is an Any that names its type and cannot be read. A stand-in has
// that type, and a byte that is no message, so that unpacking it fails.
func (c jsonCodec) standInFor(packed json.RawMessage) *anypb.Any {
	var named struct {
		Type string `json:"@type"`
	}
	if json.Unmarshal(packed, &named) != nil || named.Type == "" || c.UnmarshalOptions.Unmarshal(packed, new(anypb.Any)) == nil {
		return nil
	}
	return &anypb.Any{TypeUrl: named.Type, Value: []byte{0xff}}
}
