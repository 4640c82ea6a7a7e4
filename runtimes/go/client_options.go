package protokeel

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"

	"connectrpc.com/connect/v2"

	"protokeel/internal/load"
	"protokeel/internal/wire"
)

// Protocol is the protocol in which a client speaks.
type Protocol string

// The protocols that Connect speaks.
const (
	ProtocolConnect Protocol = connect.ProtocolNameConnect
	ProtocolGRPC    Protocol = connect.ProtocolNameGRPC
	ProtocolGRPCWeb Protocol = connect.ProtocolNameGRPCWeb
)

type clientSettings struct {
	settings
	wire          wire.Config
	moreURLs      []string
	overlay       map[string]Policy
	allowInsecure bool
	breaker       *load.Breaker
	limiter       *load.Limiter
	onEvent       func(Event)
	logger        *slog.Logger
	tracer        Tracer
}

type clientOption func(*clientSettings)

func (o clientOption) applyToClient(s *clientSettings) { o(s) }

// WithProtocol sets the protocol. The default is [ProtocolConnect].
func WithProtocol(protocol Protocol) ClientOption {
	return clientOption(func(s *clientSettings) {
		if protocol != ProtocolConnect && protocol != ProtocolGRPC && protocol != ProtocolGRPCWeb {
			s.note(refuse("WithProtocol", "ProtocolConnect, ProtocolGRPC or ProtocolGRPCWeb", fmt.Sprintf("%q", protocol)))
		}
		s.wire.Protocol = string(protocol)
	})
}

// WithJSON sends messages as JSON. The default is binary.
func WithJSON() ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.JSON = true })
}

// WithGzip compresses request messages of 1 KiB or more. Replies may always be compressed.
func WithGzip() ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.Gzip = true })
}

// WithReadMaxBytes sets the largest response message, after decompression. The default is 16 MiB.
func WithReadMaxBytes(limit int) ClientOption {
	return clientOption(func(s *clientSettings) {
		s.note(atLeast("WithReadMaxBytes", &limit, 1))
		s.wire.ReadMaxBytes = limit
	})
}

// WithHTTP2 speaks nothing but HTTP/2, over http:// from the first byte. gRPC and bidirectional
// streams always do. Other calls otherwise use HTTP/1.1, unless TLS offers HTTP/2.
func WithHTTP2() ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.HTTP2 = true })
}

// WithTLS sets the authorities to trust, and a certificate for mutual TLS.
func WithTLS(config *tls.Config) ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.TLS = config })
}

// WithDialer opens the client's connections. The environment's proxy settings then do not apply.
func WithDialer(dial func(ctx context.Context, network, address string) (net.Conn, error)) ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.Dial = dial })
}

// WithHTTPClient sends through your own client, in place of [WithHTTP2], [WithTLS] and
// [WithDialer]. It is not allowed to follow redirects, and closing the SDK's client leaves it open.
func WithHTTPClient(client *http.Client) ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.HTTPClient = client })
}

// WithInterceptors adds Connect interceptors, outermost first. They run for each attempt,
// after the credentials.
func WithInterceptors(interceptors ...connect.ClientInterceptor) ClientOption {
	return clientOption(func(s *clientSettings) { s.wire.Interceptors = append(s.wire.Interceptors, interceptors...) })
}

// WithAllowInsecure lets credentials go over plain HTTP to hosts other than loopback.
func WithAllowInsecure() ClientOption {
	return clientOption(func(s *clientSettings) { s.allowInsecure = true })
}

// WithPolicy lays a policy over the generated one of "package.Service/Method", or of every
// method of "package.Service". It outranks the client's other options.
func WithPolicy(name string, policy Policy) ClientOption {
	return clientOption(func(s *clientSettings) {
		if err := policy.check(); err != nil {
			s.note(fmt.Errorf("WithPolicy(%q): %w", name, err))
		}
		s.overlay[name] = policy
	})
}

// WithEventHandler reports each step of each call. Concurrent calls call it concurrently.
func WithEventHandler(handle func(Event)) ClientOption {
	return clientOption(func(s *clientSettings) { s.onEvent = handle })
}

// WithLogger logs each event at the debug level, and a warning the first time that a deprecated
// method is called. Without it, only that warning is logged, to [slog.Default].
func WithLogger(logger *slog.Logger) ClientOption {
	return clientOption(func(s *clientSettings) { s.logger = logger })
}

// WithTracer traces each call. The package telemetry has a tracer for OpenTelemetry.
func WithTracer(tracer Tracer) ClientOption {
	return clientOption(func(s *clientSettings) { s.tracer = tracer })
}
