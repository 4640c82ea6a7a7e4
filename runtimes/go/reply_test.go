package protokeel_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"connectrpc.com/connect/v2"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"protokeel"
	api "protokeel/internal/testapi"
)

// The conformance suite has the rows of docs/replies.md. These tests are for what only Go can get wrong.

// hello is a StringValue.
const hello = "\x0a\x05hello"

var (
	once    = protokeel.WithMaxAttempts(1)
	useGRPC = protokeel.WithProtocol(protokeel.ProtocolGRPC)
	useWeb  = protokeel.WithProtocol(protokeel.ProtocolGRPCWeb)
)

func envelope(flags byte, data string) string {
	return string(binary.BigEndian.AppendUint32([]byte{flags}, uint32(len(data)))) + data
}

func gzipped(text string) string {
	var buffer bytes.Buffer
	writer := gzip.NewWriter(&buffer)
	io.WriteString(writer, text)
	writer.Close()
	return buffer.String()
}

// replying answers with this body, and with headers given as names and values in turn.
func replying(body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", r.Header.Get("Content-Type"))
		for i := 0; i < len(headers); i += 2 {
			w.Header().Add(headers[i], headers[i+1])
		}
		io.WriteString(w, body)
	}
}

// watch reads a server stream to its end.
func watch(ctx context.Context, conn *protokeel.Conn) (texts []string, _ error) {
	for response, err := range protokeel.CallServerStream[api.Text](ctx, conn, api.Watch, wrapperspb.String(""), nil) {
		if err != nil {
			return texts, err
		}
		texts = append(texts, response.GetValue())
	}
	return texts, nil
}

// throughRecorder is a client of the user's own, which changes each body on its way.
func throughRecorder(handler http.Handler, change func(io.Reader) io.Reader) protokeel.ClientOption {
	return protokeel.WithHTTPClient(&http.Client{Transport: roundTripper(func(r *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		handler.ServeHTTP(recorder, r)
		response := recorder.Result()
		response.Body = io.NopCloser(change(response.Body))
		return response, nil
	})})
}

func TestBinaryGRPCNamesNoCodec(t *testing.T) {
	var contentType string
	conn := api.InMemory(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		contentType = r.Header.Get("Content-Type")
		api.Echo.ServeHTTP(w, r)
	}), useGRPC)
	text, _ := api.Call(t.Context(), conn, api.Read, "hello")
	api.Equal(t, []string{text, contentType}, []string{"hello", "application/grpc"})
}

func TestABodyMayComeInAnyPieces(t *testing.T) {
	for _, protocol := range []protokeel.ClientOption{protokeel.WithProtocol(protokeel.ProtocolConnect), useGRPC, useWeb} {
		for _, inPieces := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
			conn := api.Dial(t, "http://localhost", protocol, throughRecorder(api.Echo, inPieces))
			text, err := api.Call(t.Context(), conn, api.Read, "hello")
			api.Equal(t, []any{text, err}, []any{"hello", nil})
			texts, err := watch(t.Context(), conn)
			api.Equal(t, []any{texts, err}, []any{[]string{""}, nil})
		}
	}
}

func TestAWrappedEOFOfAnOwnClientIsNoEnd(t *testing.T) {
	breaking := func(body io.Reader) io.Reader {
		return io.MultiReader(body, iotest.ErrReader(fmt.Errorf("tunnel: %w", io.EOF)))
	}
	_, err := api.Call(t.Context(), api.Dial(t, "http://localhost", once, throughRecorder(replying(""), breaking)), api.Read, "")
	api.Failure(t, err, protokeel.KindNetwork)
	conn := api.Dial(t, "http://localhost", once, useWeb, throughRecorder(replying("", "Grpc-Status", "0"), breaking))
	_, err = watch(t.Context(), conn)
	api.Failure(t, err, protokeel.KindNetwork)
	api.Equal(t, errors.Is(err, io.EOF), false)
}

// receiving is an interceptor that changes what each Receive gives.
type receiving struct {
	connect.ClientStream
	change func(error) error
}

func (r receiving) Receive(message any) error { return r.change(r.ClientStream.Receive(message)) }

func afterReceive(change func(error) error) protokeel.ClientOption {
	return protokeel.WithInterceptors(func(next connect.ClientFunc) connect.ClientFunc {
		return func(ctx context.Context, spec connect.Spec) (connect.ClientStream, error) {
			stream, err := next(ctx, spec)
			return receiving{stream, change}, err
		}
	})
}

func TestAnInterceptorMayWrapTheEnd(t *testing.T) {
	texts, err := watch(t.Context(), api.InMemory(t, api.Echo, afterReceive(func(err error) error {
		if err != nil {
			return fmt.Errorf("receive: %w", err)
		}
		return nil
	})))
	api.Equal(t, []any{texts, err}, []any{[]string{""}, nil})
}

func TestAnInterceptorsOwnEOFIsNoEnd(t *testing.T) {
	own := fmt.Errorf("audit log: %w", io.EOF)
	_, err := watch(t.Context(), api.InMemory(t, api.Echo, afterReceive(func(error) error { return own })))
	api.Equal(t, api.Failure(t, err, protokeel.KindServer).Cause, own)
	api.Equal(t, []bool{errors.Is(err, own), errors.Is(err, io.EOF)}, []bool{true, false})
}

func TestCredentialsThatMeetAnEOFDoNotEndAStream(t *testing.T) {
	auth := protokeel.BearerFunc(func(context.Context, protokeel.CredentialsRequest) (string, error) {
		return "", fmt.Errorf("read the token: %w", io.EOF)
	})
	stream := protokeel.CallBidiStream[api.Text, api.Text](t.Context(), api.InMemory(t, api.Echo, protokeel.WithAuth(auth)), api.Chat, nil)
	_, err := stream.Receive()
	api.Failure(t, err, protokeel.KindAuth)
	api.Equal(t, errors.Is(err, io.EOF), false)
}

func TestAFailedStreamKeepsFailing(t *testing.T) {
	eachProtocol(t, func(t *testing.T, protocol protokeel.ClientOption) {
		conn := api.InMemory(t, replying(envelope(0, hello)+"\x00\x00"), protocol, once)
		stream := protokeel.CallBidiStream[api.Text, api.Text](t.Context(), conn, api.Chat, nil)
		response, _ := stream.Receive()
		api.Equal(t, response.GetValue(), "hello")
		for range 2 {
			_, err := stream.Receive()
			api.Failure(t, err, protokeel.KindNetwork)
		}
	})
}

func TestNoBytesAreAnEmptyMessageOnlyInBinary(t *testing.T) {
	ok := envelope(0x80, "grpc-status: 0")
	// Connect's specification forbids decompressing an empty body.
	for _, conn := range []*protokeel.Conn{
		api.InMemory(t, replying("", "Content-Encoding", "gzip")),
		api.InMemory(t, replying(envelope(1, "")+ok, "Grpc-Encoding", "gzip"), useWeb),
	} {
		_, err := api.Call(t.Context(), conn, api.Read, "")
		api.Equal(t, err, nil)
	}
	_, err := api.Call(t.Context(), api.InMemory(t, replying(envelope(0, "")+ok), useWeb, protokeel.WithJSON()), api.Read, "")
	api.Failure(t, err, protokeel.KindProtocol)
	_, err = api.Call(t.Context(), api.InMemory(t, closing("Content-Encoding: gzip\r\n", ""), once), api.Read, "")
	api.Failure(t, err, protokeel.KindNetwork)
}

// closing answers with a body that only the closing connection ends.
func closing(headers, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		socket, _, _ := http.NewResponseController(w).Hijack()
		fmt.Fprintf(socket, "HTTP/1.1 200 OK\r\nContent-Type: %s\r\n%s\r\n%s", r.Header.Get("Content-Type"), headers, body)
		socket.Close()
	}
}

func TestAJSONNumberDoesNotShowItsEnd(t *testing.T) {
	conn := api.InMemory(t, closing("", "12"), protokeel.WithJSON(), once)
	_, err := protokeel.CallUnary[*wrapperspb.Int32Value](t.Context(), conn, api.Read, wrapperspb.String(""), nil)
	api.Failure(t, err, protokeel.KindNetwork)
}

func TestAnOwnClientMayDecompress(t *testing.T) {
	transport := &http.Transport{}
	own := protokeel.WithHTTPClient(&http.Client{Transport: roundTripper(func(r *http.Request) (*http.Response, error) {
		r.Header.Del("Accept-Encoding")
		return transport.RoundTrip(r)
	})})
	call := func(body string) (string, error) {
		return api.Call(t.Context(), api.Dial(t, listen(t, closing("Content-Encoding: gzip\r\n", body)), own, once), api.Read, "")
	}
	whole := gzipped(hello)
	text, _ := call(whole)
	api.Equal(t, text, "hello")
	for size := range len(whole) {
		_, err := call(whole[:size])
		api.Failure(t, err, protokeel.KindNetwork)
	}
}

func TestTheKeysOfAConnectErrorHaveOneCase(t *testing.T) {
	end := envelope(2, `{"error":{"code":"not_found","CODE":"aborted","Message":"no"},"ERROR":null}`)
	_, err := watch(t.Context(), api.InMemory(t, replying(end)))
	api.Equal(t, api.Failure(t, err, protokeel.KindNotFound).Message, "")
}

func TestALowLimitOnMessagesHidesNoStatus(t *testing.T) {
	end := envelope(0x80, "grpc-status: 5\ngrpc-message: "+strings.Repeat("x", 1000))
	_, err := watch(t.Context(), api.InMemory(t, replying(end), useWeb, protokeel.WithReadMaxBytes(100)))
	api.Failure(t, err, protokeel.KindNotFound)
}

func TestAFailingStatusDoesNotWaitForTheBodysEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, err := api.Call(t.Context(), api.InMemory(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			io.Copy(io.Discard, r.Body)
			replying(envelope(0x80, "grpc-status: 5"))(w, r)
			http.NewResponseController(w).Flush()
			<-r.Context().Done()
		}), useWeb), api.Read, "")
		api.Failure(t, err, protokeel.KindNotFound)
	})
}

func TestAFailingStatusKeepsItsConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn := api.InMemory(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			replying(envelope(0x80, "grpc-status: 5"))(w, r)
			http.NewResponseController(w).Flush()
			time.Sleep(time.Millisecond)
		}), useWeb)
		var reused []bool
		ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{
			GotConn: func(info httptrace.GotConnInfo) { reused = append(reused, info.Reused) },
		})
		for range 2 {
			_, err := api.Call(ctx, conn, api.Read, "")
			api.Failure(t, err, protokeel.KindNotFound)
		}
		api.Equal(t, reused, []bool{false, true})
	})
}
