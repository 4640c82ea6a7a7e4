package protokeel

import (
	"context"
	"errors"
	"slices"

	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/anypb"

	"protokeel/internal/wire"
)

const (
	operationsService = "google.longrunning.Operations"
	getOperation      = "GetOperation"
	cancelOperation   = "CancelOperation"
)

// operationMessage is google.longrunning.Operation. Its Go package brings in all of grpc-go,
// so only an SDK that has operations imports it.
type operationMessage interface {
	proto.Message
	GetName() string
	GetDone() bool
	GetMetadata() *anypb.Any
	GetResponse() *anypb.Any
	GetError() *status.Status
}

// poller makes the calls that follow an operation.
type poller struct {
	conn    *Conn
	starter *method
	name    string
	// options are those of the call that started it.
	options []CallOption
}

func (p *poller) ask(ctx context.Context, method string, more []CallOption) (proto.Message, error) {
	// The key and the response's headers belong to the call that started the operation.
	onlyShared := callOption(func(s *callSettings) {
		s.idempotencyKey, s.responseHeader, s.responseTrailer = "", nil, nil
		s.header.Del(defaultKeyHeader)
		s.header.Del(p.starter.policy.keyHeader)
	})
	c := p.conn.begin(ctx, operationsService+"/"+method, slices.Concat(p.options, []CallOption{onlyShared}, more))
	// Whoever may start the operation may follow it, and asking twice to cancel does no harm.
	policy := c.ownPolicy()
	policy.Idempotent, policy.public = true, policy.public || p.starter.policy.public
	if len(policy.scopes) == 0 {
		policy.scopes = p.starter.policy.scopes
	}
	if p.name == "" {
		c.abort(wire.Invalid(errors.New("the operation has no name")))
	}
	request := registeredType(c.method.desc.Input()).New()
	request.Set(request.Descriptor().Fields().ByName("name"), protoreflect.ValueOfString(p.name))
	return c.unary(c.placeKey(request.Interface()), registeredType(c.method.desc.Output()))
}

// registeredType gives the Go type of one of the messages in the file of google.longrunning.Operation.
func registeredType(message protoreflect.MessageDescriptor) protoreflect.MessageType {
	found, err := protoregistry.GlobalTypes.FindMessageByName(message.FullName())
	if err != nil {
		panic(err) // A generated descriptor cannot be linked in without its type.
	}
	return found
}
