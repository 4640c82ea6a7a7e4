package protokeel_test

import (
	"crypto/tls"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"connectrpc.com/connect/v2"

	"protokeel"
	api "protokeel/internal/testapi"
)

func TestBadOptionsAreRefused(t *testing.T) {
	for want, option := range map[string]protokeel.ClientOption{
		"Timeout must be 0s or more, got -1s":                   protokeel.WithTimeout(-time.Second),
		"Retry.BackoffMultiplier must be 1 or more, got NaN":    protokeel.WithRetry(protokeel.RetryPolicy{BackoffMultiplier: new(math.NaN())}),
		"each of Retry.Codes must be one of Connect's codes":    protokeel.WithRetry(protokeel.RetryPolicy{Codes: []connect.Code{0}}),
		`or ProtocolGRPCWeb, got "grpc-web"`:                    protokeel.WithProtocol("grpc-web"),
		"WithReadMaxBytes must be 1 or more, got 0":             protokeel.WithReadMaxBytes(0),
		`an HTTP header's name, got "Authorization:..."`:        protokeel.WithHeader("Authorization: secret", ""),
		"the header Key must hold no line break":                protokeel.WithHeader("Key", "secret\nmore"),
		"the token must not be empty":                           protokeel.WithAuth(protokeel.APIKey(" ")),
		"CachedToken's fetch must be a function":                protokeel.WithAuth(protokeel.CachedToken(nil)),
		`no password or query, got "...host..."`:                protokeel.WithEndpoints("https://user:secret@host?key=secret"),
		"a client with WithTLS must be https://":                protokeel.WithTLS(new(tls.Config)),
		"RateLimiter.PerSecond must be a finite number above 0": protokeel.WithRateLimiter(protokeel.RateLimiter{}),
		"WithCircuitBreaker's failures must be 1 or more":       protokeel.WithCircuitBreaker(0, 0),
		"Hedging.Delay of test.Service/":                        protokeel.WithHedging(protokeel.HedgingPolicy{MaxAttempts: new(3)}),
		`must be one of test.Service, got "test.Servce"`:        protokeel.WithPolicy("test.Servce", protokeel.Policy{}),
		`each of Scopes must be one word, got "a b"`:            protokeel.WithPolicy(api.Read, protokeel.Policy{Scopes: []string{"a b"}}),
		"Resumption of test.Service/Read must be":               protokeel.WithPolicy(api.Read, protokeel.Policy{Resumption: protokeel.ResumptionPolicy{From: "value", To: "value"}}),
	} {
		_, err := protokeel.NewConn(api.API(), "http://localhost", option)
		api.Mentions(t, err, want)
		api.Equal(t, strings.Contains(err.Error(), "secret"), false)
	}
}

func TestAnOwnHTTPClientExcludesTheBuiltInOnesOptions(t *testing.T) {
	_, err := protokeel.NewConn(api.API(), "http://localhost", protokeel.WithHTTPClient(http.DefaultClient), protokeel.WithHTTP2())
	api.Mentions(t, err, "WithHTTPClient cannot go with")
}

func TestABadCallOptionFailsTheCallUnsent(t *testing.T) {
	conn := api.InMemory(t, api.Echo)
	for want, option := range map[string]protokeel.CallOption{
		"Retry.MaxAttempts must be 1 or more, got 0, after 0 attempts": protokeel.WithMaxAttempts(0),
		"the idempotency key must hold no line break":                  protokeel.WithIdempotencyKey("a\nb"),
	} {
		_, err := api.Call(t.Context(), conn, api.Read, "", option)
		api.Failure(t, err, protokeel.KindValidation)
		api.Mentions(t, err, want)
	}
}
