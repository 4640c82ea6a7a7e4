package protokeel_test

import (
	"context"
	"net/http"
	"slices"
	"testing"
	"time"

	"connectrpc.com/connect/v2"
	"connectrpc.com/connect/v2/connecthttp"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"protokeel"
	api "protokeel/internal/testapi"
)

// BenchmarkUnary sets the runtime, with auth, retries and a deadline, against Connect alone:
// bare, and sending the same token and deadline. The three take turns, so that load hits all alike.
func BenchmarkUnary(b *testing.B) {
	url := listen(b, api.Echo)
	conn := api.Dial(b, url, protokeel.WithAuth(protokeel.Bearer("token")))
	newBare := func() func(context.Context) error {
		client := connect.NewClient(connecthttp.NewTransport(&http.Client{Transport: new(http.Transport)}, url))
		return func(ctx context.Context) error {
			return client.CallUnary(ctx, connect.Spec{Procedure: "/" + api.Read}, wrapperspb.String("hello"), new(wrapperspb.StringValue))
		}
	}
	bare := newBare()
	calls := map[string]func(context.Context) error{
		"bare": newBare(),
		"alike": func(ctx context.Context) error {
			ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
			defer cancel()
			ctx, info := connect.NewClientContext(ctx)
			info.RequestHeader().Set("Authorization", "Bearer token")
			return bare(ctx)
		},
		"protokeel": func(ctx context.Context) error {
			_, err := api.Call(ctx, conn, api.Read, "hello")
			return err
		},
	}
	times := map[string][]time.Duration{}
	for b.Loop() {
		for name, call := range calls {
			// Each makes a run of calls, as a busy program would, and not one from cold caches.
			for range 20 {
				started := time.Now()
				err := call(b.Context())
				times[name] = append(times[name], time.Since(started))
				api.Equal(b, err, nil)
			}
		}
	}
	for name, each := range times {
		slices.Sort(each)
		b.ReportMetric(float64(each[len(each)/2]), "median-ns/"+name)
	}
}
