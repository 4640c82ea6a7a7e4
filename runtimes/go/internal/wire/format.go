package wire

import (
	"net/http"

	"connectrpc.com/connect/v2"
)

// format is how one protocol lays out the body of a reply.
type format struct {
	// isGRPC holds for gRPC-Web too.
	isGRPC         bool
	encodingHeader string
	// endFlag marks the envelope that holds the status, and is 0 if the protocol has none.
	endFlag byte
	// readEnd reads that envelope. The status is nil if it is OK.
	readEnd func(data []byte) (trailer http.Header, status *rpcStatus, f *Failure)
	// plainEnd is that envelope with the status OK and nothing else.
	plainEnd string
}

var (
	connectUnaryFormat  = &format{encodingHeader: "Content-Encoding"}
	connectStreamFormat = &format{
		encodingHeader: "Connect-Content-Encoding",
		endFlag:        0x02,
		readEnd:        readConnectEnd,
		plainEnd:       "\x02\x00\x00\x00\x02{}",
	}
	grpcFormat    = &format{isGRPC: true, encodingHeader: "Grpc-Encoding"}
	grpcWebFormat = &format{
		isGRPC:         true,
		encodingHeader: "Grpc-Encoding",
		endFlag:        0x80,
		readEnd:        readWebEnd,
		plainEnd:       "\x80\x00\x00\x00\x10grpc-status: 0\r\n",
	}
)

func formatOf(protocol string, streamType connect.StreamType) *format {
	switch {
	case protocol == connect.ProtocolNameGRPC:
		return grpcFormat
	case protocol == connect.ProtocolNameGRPCWeb:
		return grpcWebFormat
	case streamType == connect.StreamTypeUnary:
		return connectUnaryFormat
	}
	return connectStreamFormat
}
