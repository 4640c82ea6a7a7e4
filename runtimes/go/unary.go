package protokeel

import (
	"context"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// CallUnary makes a unary call. It is for generated code.
func CallUnary[Res proto.Message](ctx context.Context, conn *Conn, method string, request proto.Message, options []CallOption) (Res, error) {
	c := conn.begin(ctx, method, options)
	return as[Res](c.unary(c.placeKey(request), typeOf[Res]()))
}

// as gives a message its type. Nil stays nil.
func as[M proto.Message](message proto.Message, err error) (M, error) {
	typed, _ := message.(M)
	return typed, err
}

// unary runs the call to its end.
func (c *call) unary(request proto.Message, responseType protoreflect.MessageType) (proto.Message, error) {
	requests := &unarySender{request, responseType}
	var a *attempt
	var f *wire.Failure
	if c.policy.hedgeAttempts > 1 {
		a, f = c.hedge(requests)
	} else {
		a, f = c.runAttempts(&c.scope, c.policy.Policy, retry.State{}, requests)
	}
	if f != nil {
		return nil, c.end(f)
	}
	a.storeHeader()
	a.storeTrailer()
	return a.response, c.end(nil)
}

type unarySender struct {
	request      proto.Message
	responseType protoreflect.MessageType
}

func (u *unarySender) send(a *attempt) error {
	a.response = u.responseType.New().Interface()
	return a.client.CallUnary(a.ctx, a.call.method.spec, u.request, a.response)
}

func (*unarySender) rewind() bool { return true }
