package protokeel

import (
	"cmp"
	"maps"
	"net/http"

	"github.com/google/uuid"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"protokeel/internal/wire"
)

const defaultKeyHeader = "Idempotency-Key"

// placeKey puts the idempotency key where the policy says, once for all attempts (I1). It gives
// the request to send, which is a copy if the key had to go in it.
func (c *call) placeKey(request proto.Message) proto.Message {
	own := c.options.idempotencyKey
	if field := c.policy.keyField; field != nil {
		if own == "" && request.ProtoReflect().Has(field) && request.ProtoReflect().Get(field).String() != "" {
			return request
		}
		return withField(request, field, protoreflect.ValueOfString(cmp.Or(own, uuid.NewString())))
	}
	if name := c.policy.keyHeader; own != "" || name != "" && c.header.Get(name) == "" {
		if err := checkHeaderValue("the idempotency key", own); err != nil {
			c.abort(wire.Invalid(err))
		}
		c.setKeyHeader(cmp.Or(own, uuid.NewString()))
	}
	return request
}

// placeNewKey is placeKey for a request that follows another, such as the next page's. The
// caller's key belongs to the first, and repeating it would get that answer again.
func (c *call) placeNewKey(request proto.Message) proto.Message {
	switch {
	case c.policy.keyField != nil:
		return withField(request, c.policy.keyField, protoreflect.ValueOfString(uuid.NewString()))
	case c.policy.keyHeader != "":
		c.setKeyHeader(uuid.NewString())
	default:
		c.header.Del(defaultKeyHeader)
	}
	return request
}

func (c *call) setKeyHeader(key string) {
	header := http.Header{}
	maps.Copy(header, c.header)
	header.Set(cmp.Or(c.policy.keyHeader, defaultKeyHeader), key)
	c.header = header
}

func withField(message proto.Message, field protoreflect.FieldDescriptor, value protoreflect.Value) proto.Message {
	changed := snapshot(message)
	changed.ProtoReflect().Set(field, value)
	return changed
}

// snapshot copies a message. Unlike proto.Clone, it turns nil into an empty one that can be changed.
func snapshot(message proto.Message) proto.Message {
	copied := message.ProtoReflect().New().Interface()
	proto.Merge(copied, message)
	return copied
}

// typeOf gives the type of a generated message.
func typeOf[M proto.Message]() protoreflect.MessageType {
	var none M
	return none.ProtoReflect().Type()
}
