package main

import (
	"context"
	"iter"

	"google.golang.org/protobuf/proto"

	conformance "conformance-sdk"
	pb "conformance-sdk/gen/protokeel/conformance/v1"
	"conformance-sdk/protokeel"
)

type (
	note   = *pb.Note
	option = protokeel.CallOption
)

func unary[Req, Res proto.Message](method func(context.Context, Req, ...option) (Res, error)) func(*call) error {
	return func(c *call) error {
		return c.deliver(method(c.ctx, requests[Req](c)[0], c.options...))
	}
}

func serverStream[Req, Res proto.Message](method func(context.Context, Req, ...option) iter.Seq2[Res, error]) func(*call) error {
	return func(c *call) error {
		return read(c, method(c.ctx, requests[Req](c)[0], c.options...))
	}
}

func clientStream(method func(context.Context, ...option) *protokeel.ClientStream[note, note]) func(*call) error {
	return func(c *call) error {
		stream := method(c.ctx, c.options...)
		sendAll(requests[note](c), stream.Send)
		return c.deliver(stream.CloseAndReceive())
	}
}

func bidiStream(method func(context.Context, ...option) *protokeel.BidiStream[note, note]) func(*call) error {
	return func(c *call) error {
		stream, notes := method(c.ctx, c.options...), requests[note](c)
		go func() {
			sendAll(notes, stream.Send)
			stream.CloseSend()
		}()
		return read(c, stream.Responses())
	}
}

func sendAll(notes []note, send func(note) error) {
	for _, each := range notes {
		if send(each) != nil {
			return
		}
	}
}

var actions = map[string]protokeel.MessageAction{
	"skip":           protokeel.Skip,
	"restart":        protokeel.Restart,
	"reauthenticate": protokeel.Reauthenticate,
}

func orResumable(method func(context.Context, protokeel.Resumable[note, note], ...option) iter.Seq2[note, error], plain func(*call) error) func(*call) error {
	return func(c *call) error {
		if !c.GetUsage().GetResumeByCallback() {
			return plain(c)
		}
		first := requests[note](c)[0]
		return read(c, method(c.ctx, protokeel.Resumable[note, note]{
			Request: func(last note) note {
				if last == nil {
					return first
				}
				return &pb.Note{Text: "after " + last.GetText()}
			},
			OnMessage: func(message note) protokeel.MessageAction { return actions[message.GetText()] },
		}, c.options...))
	}
}

func orPager[Req, Res proto.Message, Item any](method func(context.Context, Req, ...option) *protokeel.Pager[Res, Item], plain func(*call) error) func(*call) error {
	return func(c *call) error {
		paging := c.GetUsage().GetPaging()
		if paging == nil {
			return plain(c)
		}
		pager := method(c.ctx, requests[Req](c)[0], c.options...).From(paging.GetPageToken())
		return read(c, func(yield func(note, error) bool) {
			pager.All()(func(item Item, err error) bool { return yield(toNote(item), err) })
		})
	}
}

func toNote(item any) note {
	if entry, ok := item.(protokeel.Entry[string, note]); ok {
		return &pb.Note{Text: entry.Key + "=" + entry.Value.GetText()}
	}
	return item.(note)
}

func orOperation(service *conformance.FeatureService, plain func(*call) error) func(*call) error {
	return func(c *call) (err error) {
		following, request := c.GetUsage().GetOperation(), requests[note](c)[0]
		var operation *protokeel.Operation[note, note]
		switch {
		case following == nil:
			return plain(c)
		case following.Name != nil:
			operation = service.ResumeExport(following.GetName(), c.options...)
		default:
			operation, err = service.StartExport(c.ctx, request, c.options...)
		}
		if err == nil && following.GetCancel() {
			err = operation.Cancel(c.ctx)
		}
		if err != nil {
			return err
		}
		ctx := c.ctx
		if timeout := toDuration(following.TimeoutMs); timeout != nil && *timeout != 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, *timeout)
			defer cancel()
		}
		return c.deliver(operation.WaitWithProgress(ctx, func(progress note) {
			c.ended.Progress = append(c.ended.Progress, progress.GetText())
		}))
	}
}
