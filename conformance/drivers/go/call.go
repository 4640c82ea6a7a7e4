package main

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"strings"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/proto"

	pb "conformance-sdk/gen/protokeel/conformance/v1"
	optionspb "conformance-sdk/gen/protokeel/v1"
	"conformance-sdk/protokeel"
)

type call struct {
	*pb.StartCall
	ctx     context.Context
	cancel  context.CancelFunc
	options []option
	// given holds the request objects that the SDK got.
	given []proto.Message
	ended *pb.CallEnded
}

func (c *client) call(ctx context.Context, cancel context.CancelFunc, start *pb.StartCall) *pb.CallEnded {
	ended := &pb.CallEnded{CallId: start.GetCallId()}
	var header http.Header
	this := &call{StartCall: start, ctx: ctx, cancel: cancel, ended: ended, options: callOptions(start.GetOptions(), c.tokenURL)}
	if start.GetUsage().GetReadRateLimit() {
		this.options = append(this.options, protokeel.WithResponseHeader(&header))
	}
	err := methods(c.sdk)[strings.TrimPrefix(start.GetMethod(), "protokeel.conformance.v1.")](this)
	if failed, ok := errors.AsType[*protokeel.Error](err); ok {
		ended.Error, header = describe(failed), failed.Metadata
	} else if err != nil {
		ended.Error = &pb.CallError{Message: err.Error()}
	}
	if limit, ok := protokeel.ReadRateLimit(header); ok && start.GetUsage().GetReadRateLimit() {
		ended.RateLimit = &pb.RateLimit{Limit: limit.Limit, Remaining: limit.Remaining}
		if limit.Reset != nil {
			ended.RateLimit.ResetMs = new(toMs(*limit.Reset))
		}
	}
	for _, request := range this.given {
		ended.Requests = append(ended.Requests, must(proto.Marshal(request)))
	}
	return ended
}

func callOptions(given *pb.CallOptions, tokenURL string) (options []option) {
	if given == nil {
		return nil
	}
	for _, shared := range must(sharedOptions(given.TimeoutMs, given.AttemptTimeoutMs, given.GetRetry(), given.GetAuth(), tokenURL)) {
		options = append(options, shared)
	}
	for name, value := range given.GetHeaders() {
		options = append(options, protokeel.WithHeader(name, value))
	}
	return append(options, protokeel.WithIdempotencyKey(given.GetIdempotencyKey()))
}

func requests[Req proto.Message](c *call) (decoded []Req) {
	c.given = nil
	for _, encoded := range c.GetRequests() {
		var none Req
		request := decode(encoded, none.ProtoReflect().New().Interface().(Req))
		decoded, c.given = append(decoded, request), append(c.given, request)
	}
	return decoded
}

func (c *call) deliver(response proto.Message, err error) error {
	if err == nil {
		c.ended.Responses = append(c.ended.Responses, must(proto.Marshal(response)))
	}
	return err
}

// read reads a stream as the call's Reading says.
func read[Res proto.Message](c *call, stream iter.Seq2[Res, error]) error {
	reading := c.GetReading()
	pause := time.Duration(reading.GetPauseMs()) * time.Millisecond
	// A loop cannot be dropped unless it is run by hand, and never stopped.
	if reading.GetAction() == pb.Reading_ACTION_ABANDON {
		next, _ := iter.Pull2(stream)
		for range reading.GetMessages() {
			if response, err, ok := next(); !ok || c.deliver(response, err) != nil {
				return err
			}
		}
		time.Sleep(pause)
		return nil
	}
	for response, err := range stream {
		if c.deliver(response, err) != nil {
			return err
		}
		if len(c.ended.GetResponses()) != int(reading.GetMessages()) {
			continue
		}
		time.Sleep(pause)
		switch reading.GetAction() {
		case pb.Reading_ACTION_CANCEL:
			c.cancel()
		case pb.Reading_ACTION_LEAVE:
			return nil
		}
	}
	return nil
}

func describe(failed *protokeel.Error) *pb.CallError {
	described := &pb.CallError{
		Kind:           string(failed.Kind),
		Code:           optionspb.Code(connect.CodeOf(failed)),
		Message:        failed.Error(),
		Method:         failed.Method,
		OutcomeUnknown: &failed.OutcomeUnknown,
		Metadata:       map[string]string{},
		RequestId:      ifSet(failed.RequestID),
		HttpStatus:     ifSet(uint32(failed.HTTPStatus)),
		RetryAfterMs:   ifSet(toMs(failed.RetryAfter)),
		Reason:         ifSet(failed.Reason),
		Domain:         ifSet(failed.Domain),
	}
	if failed.Cause != nil {
		described.Cause = new(strings.ToValidUTF8(failed.Cause.Error(), "?"))
	}
	for name, values := range failed.Metadata {
		described.Metadata[strings.ToLower(name)] = strings.ToValidUTF8(strings.Join(values, ", "), "?")
	}
	for _, earlier := range failed.Attempts {
		described.Attempts = append(described.Attempts, describe(earlier))
	}
	for _, detail := range failed.Details {
		described.DetailTypes = append(described.DetailTypes, detail.Type)
	}
	for _, violation := range failed.Violations {
		described.Violations = append(described.Violations, &pb.Violation{Field: violation.Field, Description: violation.Description})
	}
	return described
}

func ifSet[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}

func toMs(duration time.Duration) float64 { return float64(duration) / float64(time.Millisecond) }
