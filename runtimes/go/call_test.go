package protokeel_test

// A test under synctest runs on a fake clock, and fails if it leaves a goroutine behind.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"connectrpc.com/connect/v2"
	"connectrpc.com/connect/v2/connectproto"
	"google.golang.org/genproto/googleapis/rpc/errdetails"

	"protokeel"
	api "protokeel/internal/testapi"
)

func failing(code connect.Code) http.Handler {
	return api.Unary(func(context.Context, *connect.Header) error { return connect.NewError(code, "no") })
}

var hanging = api.Unary(func(ctx context.Context, _ *connect.Header) error {
	<-ctx.Done()
	return ctx.Err()
})

func TestWaitsDoubleWithJitter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var delays []time.Duration
		conn := api.InMemory(t, failing(connect.CodeUnavailable), protokeel.WithEventHandler(func(event protokeel.Event) {
			if event.Type == protokeel.EventRetry {
				delays = append(delays, event.Delay)
			}
		}))
		started, total, jittered := time.Now(), time.Duration(0), false
		_, err := api.Call(t.Context(), conn, api.Read, "")
		api.Equal(t, err.Error(), "[unavailable] test.Service/Read: no, after 4 attempts")
		api.Equal(t, len(delays), 3)
		for i, delay := range delays {
			plain := 100 * time.Millisecond << i
			if delay < plain*8/10 || delay > plain*12/10 {
				t.Errorf("wait %d is %v", i+1, delay)
			}
			total, jittered = total+delay, jittered || delay != plain
		}
		api.Equal(t, jittered, true)
		api.Equal(t, time.Since(started), total)
	})
}

func TestTheEarlierOfTheTimeoutAndTheContextCounts(t *testing.T) {
	for limit, want := range map[time.Duration]time.Duration{time.Second: time.Second, time.Hour: 30 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), limit)
			defer cancel()
			started := time.Now()
			_, err := api.Call(ctx, api.InMemory(t, hanging), api.Read, "")
			api.Failure(t, err, protokeel.KindTimeout)
			api.Equal(t, errors.Is(err, context.DeadlineExceeded), true)
			api.Equal(t, time.Since(started), want)
		})
	}
}

func TestACancellationKeepsItsCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancelCause(t.Context())
		why := errors.New("shutting down")
		time.AfterFunc(time.Second, func() { cancel(why) })
		_, err := api.Call(ctx, api.InMemory(t, hanging), api.Write, "")
		api.Equal(t, api.Failure(t, err, protokeel.KindCanceled).OutcomeUnknown, true)
		api.Equal(t, errors.Is(err, context.Canceled) && errors.Is(err, why), true)
	})
}

func TestClosingEndsCallsAndRefusesNewOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := api.InMemory(t, hanging)
		time.AfterFunc(time.Second, func() { conn.Close() })
		for _, attempts := range []string{"1 attempt", "0 attempts"} {
			_, err := api.Call(t.Context(), conn, api.Read, "")
			api.Failure(t, err, protokeel.KindCanceled)
			api.Mentions(t, err, "the client is closed, after "+attempts)
		}
	})
}

func TestTheErrorIsConnectsToo(t *testing.T) {
	conn := api.InMemory(t, api.Unary(func(context.Context, *connect.Header) error {
		detail, _ := connectproto.NewErrorDetail(&errdetails.ResourceInfo{ResourceName: "orders/1"})
		return connect.NewError(connect.CodeNotFound, "gone").WithDetail(detail)
	}))
	_, err := api.Call(t.Context(), conn, api.Read, "")
	err = fmt.Errorf("loading: %w", err)
	api.Equal(t, connect.CodeOf(err), connect.CodeNotFound)
	status, _ := errors.AsType[*connect.Error](err)
	api.Equal(t, status.IsRemote() && len(status.Details()) == 1, true)
	var info errdetails.ResourceInfo
	api.Equal(t, api.Failure(t, err, protokeel.KindNotFound).FindDetail(&info), true)
	api.Equal(t, info.GetResourceName(), "orders/1")
}

func TestARequestThatCannotBeEncodedIsNotSent(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		server := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a request arrived") })
		_, err := api.Call(t.Context(), api.InMemory(t, server, protocol), api.Read, "\xff")
		api.Equal(t, api.Failure(t, err, protokeel.KindValidation).OutcomeUnknown, false)
		synctest.Wait()
	})
}

func TestAHedgeGoesAfterItsDelayAndItsLoserIsEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := api.InMemory(t, api.Unary(func(ctx context.Context, header *connect.Header) error {
			if !header.Has("Grpc-Previous-Rpc-Attempts") {
				<-ctx.Done()
			}
			return ctx.Err()
		}), protokeel.WithHedging(protokeel.HedgingPolicy{Delay: new(time.Second)}))
		started := time.Now()
		text, _ := api.Call(t.Context(), conn, api.Read, "hello")
		api.Equal(t, text, "hello")
		api.Equal(t, time.Since(started), time.Second)
	})
}

type watched struct {
	connect.ClientStream
	onError func(error) error
}

func (w watched) Receive(message any) error { return w.onError(w.ClientStream.Receive(message)) }

func TestInterceptorsRunForEachAttemptAndSeeTheTrueCode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var seen []string
		watch := func(next connect.ClientFunc) connect.ClientFunc {
			return func(ctx context.Context, spec connect.Spec) (connect.ClientStream, error) {
				info, _ := connect.CallInfoForClientContext(ctx)
				stream, err := next(ctx, spec)
				return watched{stream, func(err error) error {
					seen = append(seen, info.RequestHeader().Get("Authorization")+" "+connect.CodeOf(err).String())
					if len(seen) == 1 {
						return fmt.Errorf("wrapped: %w", err)
					}
					return connect.NewError(connect.CodeAborted, "replaced").WithCause(err)
				}}, err
			}
		}
		abort := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
		conn := api.InMemory(t, abort, protokeel.WithHTTP2(), protokeel.WithInterceptors(watch), protokeel.WithAuth(protokeel.Bearer("one")))
		_, err := api.Call(t.Context(), conn, api.Read, "")
		api.Equal(t, seen, []string{"Bearer one unavailable", "Bearer one unavailable"})
		api.Equal(t, api.Failure(t, err, protokeel.KindConflict).Attempts[0].Kind, protokeel.KindNetwork)
	})
}

func TestHeadersAndTrailersReachTheCaller(t *testing.T) {
	conn := api.InMemory(t, api.Unary(func(ctx context.Context, header *connect.Header) error {
		info, _ := connect.CallInfoForServerContext(ctx)
		info.ResponseHeader().Set("Agent", header.Get("User-Agent"))
		info.ResponseTrailer().Set("Zone", strings.Join(header.Values("Zone"), ","))
		return nil
	}), protokeel.WithHeader("zone", "the client's"))
	var header, trailer http.Header
	_, err := api.Call(t.Context(), conn, api.Read, "", protokeel.WithHeader("zone", "north"),
		protokeel.WithResponseHeader(&header), protokeel.WithResponseTrailer(&trailer))
	api.Equal(t, err, nil)
	api.Equal(t, header.Get("Agent"), "test/1.0.0 protokeel/"+protokeel.Version)
	api.Equal(t, trailer.Get("Zone"), "north")
}

func TestADeprecatedMethodWarnsOnce(t *testing.T) {
	var log bytes.Buffer
	conn := api.InMemory(t, api.Echo, protokeel.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
	for _, method := range []string{api.Old, api.Read, api.Old} {
		api.Call(t.Context(), conn, method, "")
	}
	api.Equal(t, strings.Count(log.String(), "\n"), 1)
	api.Equal(t, strings.Contains(log.String(), `deprecated" method=`+api.Old), true)
}
