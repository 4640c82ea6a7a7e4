// The conformance driver for Go. It uses only the public API of the SDK that protokeel generates
// from proto/protokeel/conformance/v1.
package main

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"log"
	"maps"
	"os"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "conformance-sdk/gen/protokeel/conformance/v1"
	"conformance-sdk/protokeel"
)

func main() {
	report(&pb.Report{Report: &pb.Report_Hello{Hello: hello()}})
	clients := map[uint32]*client{}
	var cancels sync.Map
	input := bufio.NewReader(os.Stdin)
	for {
		switch command := readCommand(input).GetCommand().(type) {
		case nil:
			return
		case *pb.Command_OpenClient:
			opened := &pb.ClientOpened{ClientId: command.OpenClient.GetClientId()}
			if c, err := openClient(command.OpenClient); err != nil {
				opened.Error = new(err.Error())
			} else {
				clients[opened.GetClientId()] = c
			}
			report(&pb.Report{Report: &pb.Report_ClientOpened{ClientOpened: opened}})
		case *pb.Command_StartCall:
			start := command.StartCall
			ctx, cancel := context.WithCancel(context.Background())
			cancels.Store(start.GetCallId(), cancel)
			c := clients[start.GetClientId()]
			go func() {
				// The context is left alone afterwards, so that what ends a stream is the SDK.
				ended := c.call(ctx, cancel, start)
				cancels.Delete(start.GetCallId())
				report(&pb.Report{Report: &pb.Report_CallEnded{CallEnded: ended}})
			}()
		case *pb.Command_CancelCall:
			if cancel, ok := cancels.Load(command.CancelCall.GetCallId()); ok {
				cancel.(context.CancelFunc)()
			}
		case *pb.Command_CloseClient:
			id := command.CloseClient.GetClientId()
			closed := &pb.ClientClosed{ClientId: id, Log: clients[id].close()}
			delete(clients, id)
			report(&pb.Report{Report: &pb.Report_ClientClosed{ClientClosed: closed}})
		}
	}
}

func hello() *pb.Hello {
	h := &pb.Hello{
		Name:         "protokeel-go",
		Version:      protokeel.Version,
		Protocols:    slices.Sorted(maps.Keys(protocols)),
		Codecs:       []pb.Codec{pb.Codec_CODEC_PROTO, pb.Codec_CODEC_JSON},
		HttpVersions: []pb.HttpVersion{pb.HttpVersion_HTTP_VERSION_1, pb.HttpVersion_HTTP_VERSION_2},
	}
	for _, number := range slices.Sorted(maps.Keys(pb.Feature_name)) {
		if feature := pb.Feature(number); number > 0 && feature != pb.Feature_FEATURE_BROWSER {
			h.Features = append(h.Features, feature)
		}
	}
	return h
}

// readCommand gives nil when the input ends.
func readCommand(input io.Reader) *pb.Command {
	var size uint32
	if err := binary.Read(input, binary.BigEndian, &size); err == io.EOF {
		return nil
	}
	encoded := make([]byte, size)
	must(io.ReadFull(input, encoded))
	return decode(encoded, new(pb.Command))
}

var outputMu sync.Mutex

func report(message *pb.Report) {
	encoded := must(proto.Marshal(message))
	outputMu.Lock()
	defer outputMu.Unlock()
	must(os.Stdout.Write(append(binary.BigEndian.AppendUint32(nil, uint32(len(encoded))), encoded...)))
}

func decode[M proto.Message](encoded []byte, into M) M {
	return must(into, proto.Unmarshal(encoded, into))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
