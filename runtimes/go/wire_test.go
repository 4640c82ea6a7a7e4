package protokeel_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"protokeel"
	api "protokeel/internal/testapi"
)

var noWaits = protokeel.WithRetry(protokeel.RetryPolicy{InitialBackoff: new(time.Duration(0))})

func listen(t testing.TB, handler http.Handler) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	api.Equal(t, err, nil)
	api.Serve(t, listener, handler)
	return "http://" + listener.Addr().String()
}

func TestTLS(t *testing.T) {
	server := httptest.NewUnstartedServer(api.Echo)
	server.EnableHTTP2, server.TLS = true, &tls.Config{ClientAuth: tls.RequireAnyClientCert}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	for _, protocol := range []protokeel.Protocol{protokeel.ProtocolConnect, protokeel.ProtocolGRPC} {
		call := func(config *tls.Config) error {
			_, err := api.Call(t.Context(), api.Dial(t, server.URL, protokeel.WithProtocol(protocol), protokeel.WithTLS(config), noWaits), api.Read, "")
			return err
		}
		api.Equal(t, call(&tls.Config{RootCAs: roots, Certificates: server.TLS.Certificates}), nil)
		for _, config := range []*tls.Config{{RootCAs: x509.NewCertPool()}, {RootCAs: roots, MaxVersion: tls.VersionTLS12}} {
			failed := api.Failure(t, call(config), protokeel.KindNetwork)
			api.Mentions(t, failed, "TLS failed")
			api.Equal(t, len(failed.Attempts) == 0 && !failed.OutcomeUnknown, true)
		}
		api.Failure(t, call(&tls.Config{RootCAs: roots}), protokeel.KindNetwork)
	}
}

func TestAUnixSocket(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	listener, err := net.Listen("unix", path)
	api.Equal(t, err, nil)
	api.Serve(t, listener, api.Echo)
	text, _ := api.Call(t.Context(), api.Dial(t, "unix://"+path, protokeel.WithAuth(protokeel.Bearer("token"))), api.Read, "hello")
	api.Equal(t, text, "hello")
}

func TestGzipIsForLargeRequests(t *testing.T) {
	var encoding string
	conn := api.InMemory(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		encoding = r.Header.Get("Content-Encoding")
		api.Echo.ServeHTTP(w, r)
	}), protokeel.WithGzip())
	for sent, want := range map[string]string{"small": "", strings.Repeat("x", 2000): "gzip"} {
		text, _ := api.Call(t.Context(), conn, api.Read, sent)
		api.Equal(t, []string{text, encoding}, []string{sent, want})
	}
}

func TestNetHTTPDoesNotResendBehindTheRulesBack(t *testing.T) {
	for _, text := range []string{"", "some text"} {
		var requests atomic.Int32
		url := listen(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if requests.Add(1) == 2 {
				io.Copy(io.Discard, r.Body)
				panic(http.ErrAbortHandler)
			}
			api.Echo.ServeHTTP(w, r)
		}))
		// It would resend a request that has this header, on a connection that it has used before.
		conn, key := api.Dial(t, url), protokeel.WithIdempotencyKey("key")
		api.Call(t.Context(), conn, api.Write, text, key)
		_, err := api.Call(t.Context(), conn, api.Write, text, key)
		api.Equal(t, api.Failure(t, err, protokeel.KindNetwork).OutcomeUnknown, true)
		api.Equal(t, requests.Load(), 2)
	}
}

func TestAnOwnHTTPClientFollowsNoRedirect(t *testing.T) {
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	url := listen(t, http.RedirectHandler(listen(t, api.Echo), http.StatusFound))
	_, err := api.Call(t.Context(), api.Dial(t, url, protokeel.WithHTTPClient(client)), api.Read, "")
	api.Equal(t, api.Failure(t, err, protokeel.KindServer).HTTPStatus, http.StatusFound)
	api.Equal(t, client.CheckRedirect == nil, true)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestWithoutATraceOnlyAFailedDialCountsAsUnsent(t *testing.T) {
	for op, earlier := range map[string]int{"dial": 3, "read": 0} {
		client := &http.Client{Transport: roundTripper(func(*http.Request) (*http.Response, error) {
			return nil, &net.OpError{Op: op, Err: errors.New("no")}
		})}
		_, err := api.Call(t.Context(), api.Dial(t, "http://localhost", protokeel.WithHTTPClient(client), noWaits), api.Write, "")
		api.Equal(t, len(api.Failure(t, err, protokeel.KindNetwork).Attempts), earlier)
	}
}

func TestANameThatIsNotFoundIsRetriedForAnUnsafeCall(t *testing.T) {
	conn := api.Dial(t, "http://api.test", noWaits, protokeel.WithDialer(func(context.Context, string, string) (net.Conn, error) {
		return nil, &net.DNSError{Err: "no such host", Name: "api.test", IsNotFound: true}
	}))
	_, err := api.Call(t.Context(), conn, api.Write, "")
	api.Mentions(t, err, "cannot connect (lookup api.test: no such host), after 4 attempts")
}
