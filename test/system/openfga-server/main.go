// Openfga runs OpenFGA's own server, with its memory store, for protokeel's system tests.
//
// It serves gRPC with reflection, and OpenFGA's HTTP gateway, each on a free loopback port. It
// prints their URLs on one line, and exits when its input ends. It has no telemetry, metrics,
// playground or profiler.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/openfga/pkg/gateway"
	"github.com/openfga/openfga/pkg/logger"
	httpmiddleware "github.com/openfga/openfga/pkg/middleware/http"
	"github.com/openfga/openfga/pkg/middleware/validator"
	"github.com/openfga/openfga/pkg/server"
	servererrors "github.com/openfga/openfga/pkg/server/errors"
	"github.com/openfga/openfga/pkg/storage/memory"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"
)

func main() {
	grpcListener, httpListener := listen(), listen()
	go func() { log.Fatal(grpcServer().Serve(grpcListener)) }()
	go func() { log.Fatal(http.Serve(httpListener, httpGateway(grpcListener.Addr()))) }()
	fmt.Printf("http://%s http://%s\n", grpcListener.Addr(), httpListener.Addr())
	io.Copy(io.Discard, os.Stdin)
}

func listen() net.Listener {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	return listener
}

func grpcServer() *grpc.Server {
	service := server.MustNewServerWithOpts(
		server.WithDatastore(memory.New()),
		// Through this the service tells its gateway of a status such as 201.
		server.WithTransport(gateway.NewRPCTransport(logger.NewNoopLogger())),
	)
	rpc := grpc.NewServer(
		grpc.UnaryInterceptor(validator.UnaryServerInterceptor()),
		grpc.StreamInterceptor(validator.StreamServerInterceptor()),
	)
	openfgav1.RegisterOpenFGAServiceServer(rpc, service)
	reflection.Register(rpc)
	return rpc
}

// httpGateway has the options by which `openfga run` shapes statuses, errors and headers.
func httpGateway(backend net.Addr) http.Handler {
	mux := runtime.NewServeMux(
		runtime.WithForwardResponseOption(httpmiddleware.HTTPResponseModifier),
		runtime.WithErrorHandler(writeError),
		runtime.WithStreamErrorHandler(func(_ context.Context, err error) *status.Status {
			return status.Convert(encoded(err))
		}),
		runtime.WithOutgoingHeaderMatcher(func(name string) (string, bool) { return name, true }),
	)
	plaintext := []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())}
	err := openfgav1.RegisterOpenFGAServiceHandlerFromEndpoint(context.Background(), mux, backend.String(), plaintext)
	if err != nil {
		log.Fatal(err)
	}
	return mux
}

func writeError(ctx context.Context, _ *runtime.ServeMux, _ runtime.Marshaler, w http.ResponseWriter, r *http.Request, err error) {
	httpmiddleware.CustomHTTPErrorHandler(ctx, w, r, encoded(err))
}

func encoded(err error) *servererrors.EncodedError {
	return servererrors.NewEncodedError(servererrors.ConvertToEncodedErrorCode(status.Convert(err)), err.Error())
}
