package protokeel_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"protokeel"
	api "protokeel/internal/testapi"
)

func withStatus(status, message string) http.Handler {
	return replying("", "Grpc-Status", status, "Grpc-Message", message)
}

func TestTheTextNamesTheCode(t *testing.T) {
	for status, code := range map[string]string{
		"1":                              "[canceled]",
		"05":                             "[not_found]",
		"5002":                           "[unknown, status 5002]",
		"all \t is not well with server": "[unknown, status all is not well with...]",
	} {
		_, err := api.Call(t.Context(), api.InMemory(t, withStatus(status, "no%0Away"), useGRPC), api.Read, "")
		api.Equal(t, err.Error(), code+" test.Service/Read: no way, after 1 attempt")
		api.Equal(t, fmt.Sprintf("%v|%s|%q", err, err, err), fmt.Sprintf("%[1]s|%[1]s|%[1]q", err.Error()))
		api.Equal(t, err.(*protokeel.Error).Message, "no\nway")
	}
}

// loop is a cause that encoding/json cannot write.
type loop struct {
	Self   *loop
	Secret string
}

func (*loop) Error() string { return "a loop" }

func TestAnErrorIsWrittenWithoutItsSecrets(t *testing.T) {
	const secret = "s3cret-token"
	detail := connect.EncodeBinaryHeader([]byte(secret))
	conn := api.InMemory(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Set-Cookie", "session=s3cret-cookie")
		w.WriteHeader(http.StatusServiceUnavailable)
		fmt.Fprintf(w, `{"code":"unavailable","message":"not for %s","details":[{"type":"a.B","value":%q}]}`, secret, detail)
	}), protokeel.WithAuth(protokeel.Bearer(secret)), noWaits)
	_, err := api.Call(t.Context(), conn, api.Read, "")
	failed, cause := api.Failure(t, err, protokeel.KindUnavailable), &loop{Secret: secret}
	cause.Self, failed.Cause, failed.Attempts[0].Cause = cause, cause, cause

	asJSON, err := json.Marshal(failed)
	api.Equal(t, err, nil)
	var fields map[string]any
	api.Equal(t, json.Unmarshal(asJSON, &fields), nil)
	api.Equal(t, []any{fields["Message"], fields["Kind"], fields["Code"]}, []any{"not for [redacted]", "unavailable", "unavailable"})
	api.Equal(t, len(fields["Attempts"].([]any)), 3)

	var logged bytes.Buffer
	slog.New(slog.NewJSONHandler(&logged, nil)).Info("", "err", failed)
	api.Equal(t, strings.Contains(logged.String(), fmt.Sprintf(`"err":{"message":%q,"kind":"unavailable","code":"unavailable"}`, failed)), true)
	slog.New(slog.NewTextHandler(&logged, nil)).Info("", "err", failed)
	api.Equal(t, strings.Contains(logged.String(), fmt.Sprintf(`err.message=%q err.kind=unavailable err.code=unavailable`, failed)), true)

	all := fmt.Sprintf("%s %s %+v %#v", asJSON, &logged, failed, failed)
	api.Equal(t, strings.Contains(all, "s3cret") || strings.Contains(all, detail), false)
}

// namesThisLine fails the test unless %+v names the line of its own call.
func namesThisLine(t *testing.T, err error) {
	t.Helper()
	_, file, line, _ := runtime.Caller(1)
	api.Equal(t, fmt.Sprintf("%+v", err), fmt.Sprintf("%v, at %s:%d", err, file, line))
}

func errorOf(_ api.Text, err error) error { return err }

func TestPlusVNamesTheCallersLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, request := t.Context(), wrapperspb.String("")
		conn := api.InMemory(t, withStatus("14", "no"), useGRPC, protokeel.WithHedging(protokeel.HedgingPolicy{}))
		namesThisLine(t, errorOf(protokeel.CallUnary[api.Text](ctx, conn, api.Read, request, nil)))
		namesThisLine(t, errorOf(protokeel.CallClientStream[api.Text, api.Text](ctx, conn, api.Upload, nil).CloseAndReceive()))
		namesThisLine(t, errorOf(protokeel.CallBidiStream[api.Text, api.Text](ctx, conn, api.Chat, nil).Receive()))
		namesThisLine(t, maps.Collect(protokeel.CallServerStream[api.Text](ctx, conn, api.Watch, request, nil))[nil])
	})
}

func TestAHandlerMayReturnTheError(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		upstream := api.InMemory(t, replying("", "Grpc-Status", "5002", "Content-Length", "0", "X-Upstream", "yes"), useGRPC)
		conn := api.InMemory(t, api.Unary(func(ctx context.Context, _ *connect.Header) error {
			_, err := api.Call(ctx, upstream, api.Read, "")
			return err
		}), protocol)
		_, unaryErr := api.Call(t.Context(), conn, api.Read, "")
		_, streamErr := watch(t.Context(), conn)
		for _, err := range []error{unaryErr, streamErr} {
			failed := api.Failure(t, err, protokeel.KindServer)
			api.Equal(t, []any{failed.Code, failed.HTTPStatus, failed.Metadata.Get("X-Upstream")}, []any{connect.CodeInternal, 0, ""})
		}
	})
}
