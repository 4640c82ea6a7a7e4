// Calls a Flight server, unary and streaming. Its arguments are a URL and the commands to send.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"os"

	flight "flight-sdk"
	pb "flight-sdk/gen/arrow/flight/protocol"
	"flight-sdk/protokeel"
)

func main() {
	ctx := context.Background()
	client, err := flight.NewClient(os.Args[1], protokeel.WithProtocol(protokeel.ProtocolGRPC))
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()

	outcomes := map[string]any{}
	for _, command := range os.Args[2:] {
		info, err := client.Flight.GetFlightInfo(ctx, &pb.FlightDescriptor{Type: pb.FlightDescriptor_CMD, Cmd: []byte(command)})
		unary := outcome(info.GetTotalRecords(), err)
		var stream []any
		for result, err := range client.Flight.DoAction(ctx, &pb.Action{Type: command}) {
			stream = append(stream, outcome(string(result.GetBody()), err))
		}
		outcomes[command] = map[string]any{"unary": unary, "stream": stream}
	}
	if err := json.NewEncoder(os.Stdout).Encode(outcomes); err != nil {
		log.Fatal(err)
	}
}

func outcome(value any, err error) any {
	if failure, ok := errors.AsType[*protokeel.Error](err); ok {
		return map[string]string{"code": failure.Code.String(), "message": failure.Message}
	}
	if err != nil {
		log.Fatal(err)
	}
	return value
}
