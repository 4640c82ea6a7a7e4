package main

import (
	"context"
	"flag"
	"io"
	"net"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	pb "google.golang.org/grpc/interop/grpc_testing"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/reflection/grpc_reflection_v1alpha"
	"google.golang.org/grpc/status"
)

// reflectionServer is a grpc-go server with grpc-go's own reflection and health services.
func reflectionServer(args []string) (func(net.Listener) error, error) {
	flags := flag.NewFlagSet("reflection", flag.ExitOnError)
	alphaOnly := flags.Bool("v1alpha-only", false, "serve reflection as older servers do")
	flags.Parse(args)

	server := grpc.NewServer()
	pb.RegisterTestServiceServer(server, testService{})
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	if *alphaOnly {
		service := reflection.NewServer(reflection.ServerOptions{Services: server})
		grpc_reflection_v1alpha.RegisterServerReflectionServer(server, service)
	} else {
		reflection.Register(server)
	}
	return server.Serve, nil
}

// testService has each kind of call from gRPC's interoperability tests.
type testService struct {
	pb.UnimplementedTestServiceServer
}

func asked(echo *pb.EchoStatus) error {
	return status.Error(codes.Code(echo.GetCode()), echo.GetMessage())
}

func (testService) EmptyCall(context.Context, *pb.Empty) (*pb.Empty, error) {
	return &pb.Empty{}, nil
}

// UnaryCall gives response_size zeros, or else the request's payload. With fill_username, the
// username is the Authorization header.
func (testService) UnaryCall(ctx context.Context, in *pb.SimpleRequest) (*pb.SimpleResponse, error) {
	const echoed = "x-grpc-test-echo-initial"
	grpc.SetHeader(ctx, metadata.MD{echoed: metadata.ValueFromIncomingContext(ctx, echoed)})
	out := &pb.SimpleResponse{Payload: in.Payload}
	if in.ResponseSize > 0 {
		out.Payload = &pb.Payload{Body: make([]byte, in.ResponseSize)}
	}
	if in.FillUsername {
		out.Username = strings.Join(metadata.ValueFromIncomingContext(ctx, "authorization"), ",")
	}
	return out, asked(in.ResponseStatus)
}

// StreamingOutputCall sends a message for each of response_parameters, and then response_status.
func (testService) StreamingOutputCall(in *pb.StreamingOutputCallRequest, stream pb.TestService_StreamingOutputCallServer) error {
	for _, next := range in.ResponseParameters {
		select {
		case <-time.After(time.Duration(next.IntervalUs) * time.Microsecond):
		case <-stream.Context().Done():
			return stream.Context().Err()
		}
		payload := &pb.Payload{Body: make([]byte, max(next.Size, 0))}
		if err := stream.Send(&pb.StreamingOutputCallResponse{Payload: payload}); err != nil {
			return err
		}
	}
	return asked(in.ResponseStatus)
}

// StreamingInputCall adds up the sizes of the payloads.
func (testService) StreamingInputCall(stream pb.TestService_StreamingInputCallServer) error {
	out := &pb.StreamingInputCallResponse{}
	for {
		in, err := stream.Recv()
		if err == io.EOF {
			return stream.SendAndClose(out)
		} else if err != nil {
			return err
		}
		out.AggregatedPayloadSize += int32(len(in.GetPayload().GetBody()))
	}
}

// FullDuplexCall answers each request as StreamingOutputCall does.
func (service testService) FullDuplexCall(stream pb.TestService_FullDuplexCallServer) error {
	for {
		in, err := stream.Recv()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if err := service.StreamingOutputCall(in, stream); err != nil {
			return err
		}
	}
}
