package wire

import (
	"context"
	"encoding/json"
	"io"
	"slices"

	"connectrpc.com/connect/v2/connectproto"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"
)

// jsonCodec is Connect's, except that the details of an operation's error cannot hide its code (E6).
// JSON cannot be read into an Any whose type is not linked into the program.
type jsonCodec struct{ *connectproto.JSONCodec }

func (c jsonCodec) UnmarshalRead(ctx context.Context, source io.Reader, into any) error {
	message, ok := into.(proto.Message)
	if !ok || proto.MessageName(message) != "google.longrunning.Operation" {
		return c.JSONCodec.UnmarshalRead(ctx, source, into)
	}
	data, err := io.ReadAll(source)
	if err != nil {
		return err
	}
	if err = c.UnmarshalOptions.Unmarshal(data, message); err == nil {
		return nil
	}
	operation := jsonObject(data)
	failed := jsonObject(operation["error"])
	if failed == nil {
		return err
	}
	readable := slices.DeleteFunc(jsonArray(failed["details"]), func(detail json.RawMessage) bool {
		return c.UnmarshalOptions.Unmarshal(detail, new(anypb.Any)) != nil
	})
	// What has been read as JSON can be written as JSON.
	failed["details"], _ = json.Marshal(readable)
	operation["error"], _ = json.Marshal(failed)
	data, _ = json.Marshal(operation)
	return c.UnmarshalOptions.Unmarshal(data, message)
}
