package protokeel

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// Operation is work that the server goes on with after its call has returned (L2). It is safe
// for concurrent use.
type Operation[Result, Progress proto.Message] struct {
	poller
	mu sync.Mutex
	// known is nil for an operation that was picked up by name and not yet polled.
	known operationMessage
}

// StartOperation calls a method that returns a google.longrunning.Operation. It is for generated code.
func StartOperation[Result, Progress proto.Message](ctx context.Context, conn *Conn, method string, request proto.Message, options []CallOption) (*Operation[Result, Progress], error) {
	c := conn.begin(ctx, method, options)
	response, err := c.unary(c.placeKey(request), registeredType(c.method.desc.Output()))
	if err != nil {
		return nil, err
	}
	known := response.(operationMessage)
	operation := ResumeOperation[Result, Progress](conn, method, known.GetName(), options)
	operation.known = known
	return operation, nil
}

// ResumeOperation picks an operation up by its name, and makes no call yet. It is for generated code.
func ResumeOperation[Result, Progress proto.Message](conn *Conn, method, name string, options []CallOption) *Operation[Result, Progress] {
	return &Operation[Result, Progress]{poller: poller{conn, conn.methods[method], name, slices.Clone(options)}}
}

// Name is what picks the operation up again, perhaps in another process.
func (o *Operation[Result, Progress]) Name() string { return o.name }

// Done is as of the last poll.
func (o *Operation[Result, Progress]) Done() bool {
	known := o.last()
	return known != nil && known.GetDone()
}

// Progress is as of the last poll, and nil if the server has reported none.
func (o *Operation[Result, Progress]) Progress() (progress Progress) {
	if known := o.last(); known != nil {
		progress, _ = unpack[Progress](known.GetMetadata())
	}
	return progress
}

// Cancel asks the server to stop. If it does, Wait fails with [KindCanceled].
func (o *Operation[Result, Progress]) Cancel(ctx context.Context, options ...CallOption) error {
	_, err := o.ask(ctx, cancelOperation, options)
	return err
}

// Wait polls until the operation is done, and gives its result or its [*Error]. Only ctx limits
// the wait, and the operation goes on when ctx ends.
func (o *Operation[Result, Progress]) Wait(ctx context.Context) (Result, error) {
	return o.WaitWithProgress(ctx, nil)
}

// WaitWithProgress is Wait, and also reports the progress that is known at the start and then
// that of each poll.
func (o *Operation[Result, Progress]) WaitWithProgress(ctx context.Context, report func(Progress)) (none Result, _ error) {
	// A call that sends nothing itself, but that closing the client ends.
	waiting := new(call)
	waiting.open(ctx, 0)
	o.conn.enter(waiting)
	defer o.conn.leave(waiting)
	defer waiting.cancel()

	policy, known := &o.starter.policy, o.last()
	for polls, waits := 0, 0; ; polls++ {
		// An operation that is picked up by name may be long done, so its first poll is at once.
		if known != nil {
			if progress, ok := unpack[Progress](known.GetMetadata()); ok && report != nil {
				report(progress)
			}
			if known.GetDone() {
				result, f := resultOf[Result](known)
				if f != nil {
					f.OutcomeUnknown = false
					return none, o.conn.describe(o.starter.name, f, polls)
				}
				return result, nil
			}
			if f := waiting.sleep(retry.Backoff(policy.pollDelay, policy.pollMaxDelay, policy.pollMultiplier, waits, rand.Float64())); f != nil {
				return none, o.conn.describe(o.starter.name, f, polls)
			}
			waits++
		}
		response, err := o.ask(ctx, getOperation, nil)
		if err != nil {
			return none, err
		}
		known = response.(operationMessage)
		o.mu.Lock()
		o.known = known
		o.mu.Unlock()
	}
}

func (o *Operation[Result, Progress]) last() operationMessage {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.known
}

func resultOf[Result proto.Message](done operationMessage) (result Result, _ *wire.Failure) {
	if failed := done.GetError(); failed != nil {
		return result, wire.OperationFailure(failed)
	}
	wanted := typeOf[Result]()
	// A method with nothing to return may leave even the Empty out.
	if done.GetResponse() == nil && wanted.Descriptor().Fields().Len() == 0 {
		return wanted.New().Interface().(Result), nil
	}
	result, ok := unpack[Result](done.GetResponse())
	if !ok {
		return result, wire.Protocol(fmt.Sprintf("the operation is done, and its result is not a %s", wanted.Descriptor().FullName()), nil)
	}
	return result, nil
}

// unpack leaves the value packed if M is Any, as it is when the protos name no type.
func unpack[M proto.Message](packed *anypb.Any) (none M, ok bool) {
	if same, isAny := any(packed).(M); isAny {
		return same, packed != nil
	}
	message := typeOf[M]().New().Interface()
	if packed == nil || packed.UnmarshalTo(message) != nil {
		return none, false
	}
	return message.(M), true
}
