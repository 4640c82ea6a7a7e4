package wire

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"connectrpc.com/connect/v2"
	"connectrpc.com/connect/v2/connecthttp"
	"connectrpc.com/connect/v2/connectproto"
)

const (
	// DefaultReadMaxBytes is the default limit on a response message (E4).
	DefaultReadMaxBytes = 16 << 20
	compressMinBytes    = 1024
	connectTimeout      = 20 * time.Second
)

// Config says how to reach a server.
type Config struct {
	// Protocol is one of Connect's protocol names.
	Protocol     string
	JSON         bool
	Gzip         bool
	ReadMaxBytes int
	Interceptors []connect.ClientInterceptor
	// HTTPClient takes the place of the three fields after it.
	HTTPClient *http.Client
	HTTP2      bool
	TLS        *tls.Config
	Dial       func(ctx context.Context, network, address string) (net.Conn, error)
}

// Connection is the way to one server.
type Connection struct {
	*connect.Client
	URL *url.URL

	mu sync.Mutex
	// sockets is nil once the connection is closed. net/http can close only those that are idle.
	sockets map[*socket]struct{}
}

// Connect makes a connection. It dials when the first call needs it to.
func Connect(target *url.URL, config Config) *Connection {
	c := &Connection{URL: target, sockets: map[*socket]struct{}{}}
	var client httpClient
	if config.HTTPClient != nil {
		send := WithoutRedirects(config.HTTPClient).Do
		client = httpClient{send, send}
	} else {
		http2 := c.transport(config, true).RoundTrip
		client = httpClient{http2, http2}
		if !config.HTTP2 && config.Protocol != connect.ProtocolNameGRPC {
			client.send = c.transport(config, false).RoundTrip
		}
	}
	baseURL := target.String()
	if target.Scheme == "unix" {
		baseURL = "http://localhost"
	}
	transport := connecthttp.NewTransport(client, baseURL, connectOptions(config)...)
	c.Client = connect.NewClient(classifyingTransport{transport, &config}, config.Interceptors...)
	return c
}

// WithoutRedirects copies a client, so that no secret is sent on to a redirect's target (A5).
func WithoutRedirects(client *http.Client) *http.Client {
	own := *client
	own.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &own
}

func connectOptions(config Config) []connecthttp.Option {
	// A map is otherwise written in a new order each time, and a retry must carry the same bytes (R7).
	binary := connectproto.NewBinaryCodec()
	binary.MarshalOptions.Deterministic = true
	options := []connecthttp.Option{
		connecthttp.WithCodecs(binary, jsonCodec{connectproto.NewJSONCodec()}),
		connecthttp.WithReadMaxBytes(config.ReadMaxBytes),
	}
	switch config.Protocol {
	case connect.ProtocolNameGRPC:
		options = append(options, connecthttp.WithGRPC())
	case connect.ProtocolNameGRPCWeb:
		options = append(options, connecthttp.WithGRPCWeb())
	}
	if config.JSON {
		options = append(options, connecthttp.WithProtoJSON())
	}
	if config.Gzip {
		options = append(options, connecthttp.WithSendGzip(), connecthttp.WithCompressMinBytes(compressMinBytes))
	}
	return options
}

func (c *Connection) transport(config Config, needsHTTP2 bool) *http.Transport {
	isTLS := c.URL.Scheme == "https"
	protocols := new(http.Protocols)
	protocols.SetHTTP1(!needsHTTP2)
	protocols.SetHTTP2(isTLS)
	protocols.SetUnencryptedHTTP2(needsHTTP2 && !isTLS)
	transport := &http.Transport{
		Protocols:           protocols,
		TLSClientConfig:     config.TLS.Clone(),
		TLSHandshakeTimeout: connectTimeout,
		MaxIdleConnsPerHost: 100,
		IdleConnTimeout:     90 * time.Second,
	}
	dial := config.Dial
	if dial == nil {
		dial = (&net.Dialer{Timeout: connectTimeout}).DialContext
		// A proxy can tunnel TLS or forward HTTP/1.1, and nothing else.
		if isTLS || c.URL.Scheme == "http" && !needsHTTP2 {
			transport.Proxy = http.ProxyFromEnvironment
		}
	}
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if c.URL.Scheme == "unix" {
			network, address = "unix", c.URL.Path
		}
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return c.keep(conn)
	}
	return transport
}

func (c *Connection) keep(conn net.Conn) (net.Conn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.sockets == nil {
		_ = conn.Close()
		return nil, net.ErrClosed
	}
	kept := &socket{conn, c}
	c.sockets[kept] = struct{}{}
	return kept, nil
}

// Close closes the sockets that the connection itself has opened.
func (c *Connection) Close() {
	c.mu.Lock()
	sockets := c.sockets
	c.sockets = nil
	c.mu.Unlock()
	for each := range sockets {
		_ = each.Conn.Close()
	}
}

type socket struct {
	net.Conn
	owner *Connection
}

func (s *socket) Close() error {
	s.owner.mu.Lock()
	delete(s.owner.sockets, s)
	s.owner.mu.Unlock()
	return s.Conn.Close()
}
