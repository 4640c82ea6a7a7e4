// Prints what the caller of a grpc-go server gets when its handler returns a generated SDK's error.
package main

import (
	"context"
	"fmt"
	"log"
	"net"

	"google.golang.org/grpc"

	conformance "conformance-sdk"
	pb "conformance-sdk/gen/protokeel/conformance/v1"
	"conformance-sdk/protokeel"
)

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	client, err := conformance.NewClient("http://"+listener.Addr().String(), protokeel.WithProtocol(protokeel.ProtocolGRPC))
	if err != nil {
		log.Fatal(err)
	}
	server := grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		_, err := client.Basic.Read(stream.Context(), &pb.Note{}, protokeel.WithTimeout(-1))
		return err
	}))
	go server.Serve(listener)

	_, err = client.Basic.Write(context.Background(), &pb.Note{})
	fmt.Printf("%+v\n", err)
	for _, err := range client.Basic.Watch(context.Background(), &pb.Note{}) {
		fmt.Printf("%+v\n", err)
	}
}
