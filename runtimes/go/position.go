package protokeel

import (
	"bytes"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// position holds the paths of a [ResumptionPolicy].
type position struct {
	from, to []protoreflect.FieldDescriptor
}

// findPosition gives nil unless the method is a server stream with these fields, of one type.
func findPosition(method protoreflect.MethodDescriptor, from, to string) *position {
	if from == "" || method.IsStreamingClient() || !method.IsStreamingServer() {
		return nil
	}
	p := &position{pathIn(method.Output(), from), pathIn(method.Input(), to)}
	if p.from == nil || p.to == nil {
		return nil
	}
	source, target := p.from[len(p.from)-1], p.to[len(p.to)-1]
	if source.Kind() != target.Kind() || source.Message() != target.Message() || source.Enum() != target.Enum() {
		return nil
	}
	return p
}

// pathIn gives the singular fields along a dotted path, if the message has them.
func pathIn(message protoreflect.MessageDescriptor, dotted string) (path []protoreflect.FieldDescriptor) {
	for name := range strings.SplitSeq(dotted, ".") {
		if message == nil {
			return nil
		}
		field := message.Fields().ByName(protoreflect.Name(name))
		if field == nil || field.Cardinality() == protoreflect.Repeated {
			return nil
		}
		path, message = append(path, field), field.Message()
	}
	return path
}

// positionCursor keeps a stream's position as its policy says.
type positionCursor struct {
	*position
	first proto.Message
	// value is invalid until a message has given a position.
	value protoreflect.Value
}

func (c *positionCursor) advance(message proto.Message) bool {
	value := protoreflect.ValueOfMessage(message.ProtoReflect())
	for _, field := range c.from {
		if !value.Message().Has(field) {
			return false
		}
		value = value.Message().Get(field)
	}
	if c.value.IsValid() && value.Equal(c.value) {
		return false
	}
	// The caller may change the message that it is given.
	switch held := value.Interface().(type) {
	case []byte:
		value = protoreflect.ValueOfBytes(bytes.Clone(held))
	case protoreflect.Message:
		value = protoreflect.ValueOfMessage(snapshot(held.Interface()).ProtoReflect())
	}
	c.value = value
	return true
}

func (c *positionCursor) request() proto.Message {
	// With no position, the messages that were delivered would come again.
	if !c.value.IsValid() {
		return nil
	}
	request := snapshot(c.first)
	holder, last := request.ProtoReflect(), len(c.to)-1
	for _, field := range c.to[:last] {
		holder = holder.Mutable(field).Message()
	}
	holder.Set(c.to[last], c.value)
	return request
}
