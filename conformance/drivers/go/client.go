package main

import (
	"context"
	"encoding/json"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"

	conformance "conformance-sdk"
	pb "conformance-sdk/gen/protokeel/conformance/v1"
	"conformance-sdk/protokeel"
)

var protocols = map[pb.Protocol]protokeel.Protocol{
	pb.Protocol_PROTOCOL_CONNECT:  protokeel.ProtocolConnect,
	pb.Protocol_PROTOCOL_GRPC:     protokeel.ProtocolGRPC,
	pb.Protocol_PROTOCOL_GRPC_WEB: protokeel.ProtocolGRPCWeb,
}

type client struct {
	sdk      *conformance.Client
	tokenURL string

	mu  sync.Mutex
	log []string
}

func openClient(command *pb.OpenClient) (*client, error) {
	c := &client{tokenURL: command.GetTokenUrl()}
	given := command.GetOptions()
	if given == nil {
		given = new(pb.ClientOptions)
	}
	options := []protokeel.ClientOption{
		protokeel.WithProtocol(protocols[command.GetProtocol()]),
		protokeel.WithEndpoints(command.GetMoreBaseUrls()...),
		protokeel.WithDialer(dial),
	}
	add := func(isWanted bool, option protokeel.ClientOption) {
		if isWanted {
			options = append(options, option)
		}
	}
	shared, err := sharedOptions(given.TimeoutMs, given.AttemptTimeoutMs, given.GetRetry(), given.GetAuth(), c.tokenURL)
	if err != nil {
		return nil, err
	}
	for _, option := range shared {
		add(true, option)
	}
	for name, policy := range given.GetPolicies() {
		add(true, protokeel.WithPolicy(name, toPolicy(policy)))
	}
	add(command.GetCodec() == pb.Codec_CODEC_JSON, protokeel.WithJSON())
	add(command.GetHttpVersion() == pb.HttpVersion_HTTP_VERSION_2, protokeel.WithHTTP2())
	add(given.GetAllowInsecure(), protokeel.WithAllowInsecure())
	add(given.ReadMaxBytes != nil, protokeel.WithReadMaxBytes(int(given.GetReadMaxBytes())))
	add(given.GetDebugLog(), protokeel.WithLogger(slog.New(slog.NewTextHandler(c, &slog.HandlerOptions{Level: slog.LevelDebug}))))
	add(given.GetDebugLog(), protokeel.WithEventHandler(func(event protokeel.Event) { must(c.Write(must(json.Marshal(event)))) }))
	if breaker := given.GetCircuitBreaker(); breaker != nil {
		add(true, protokeel.WithCircuitBreaker(int(breaker.GetFailures()), *toDuration(&breaker.OpenMs)))
	}
	if limiter := given.GetRateLimiter(); limiter != nil {
		add(true, protokeel.WithRateLimiter(protokeel.RateLimiter{
			PerSecond: limiter.GetPerSecond(),
			Burst:     int(limiter.GetBurst()),
			MaxQueue:  toInt(limiter.MaxQueue),
		}))
	}
	c.sdk, err = conformance.NewClient(command.GetBaseUrl(), options...)
	return c, err
}

// dial knows the suite's one host name without asking DNS.
func dial(ctx context.Context, network, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, network, strings.Replace(address, "api.conformance.test", "127.0.0.1", 1))
}

// Write takes a line of the debug log.
func (c *client) Write(line []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.log = append(c.log, string(line))
	return len(line), nil
}

func (c *client) close() (log []string) {
	must(0, c.sdk.Close())
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.log)
}
