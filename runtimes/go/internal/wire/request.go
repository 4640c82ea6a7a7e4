package wire

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"connectrpc.com/connect/v2"
)

// maxTimeoutMs is the most that a server is told. Node takes 2^31 ms as already over (D2).
const maxTimeoutMs = 2_000_000_000

// httpClient stands between Connect and net/http, where the request's fate and the raw reply can be seen.
type httpClient struct {
	// send is for most calls, and sendBidi for those that need HTTP/2.
	send, sendBidi func(*http.Request) (*http.Response, error)
}

func (c httpClient) Do(request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	x := ctx.Value(exchangeKey{}).(*exchange)
	// Closing a stream whose Send has failed makes Connect send an empty request in its place.
	if x.closed.Load() {
		_ = request.Body.Close()
		return nil, context.Canceled
	}
	prepare(ctx, request)
	send := c.send
	if x.streamType == connect.StreamTypeBidi {
		send = c.sendBidi
	}
	response, err := send(request)
	if err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, x.fail(diagnose(err, x.reached.Load()))
	}
	if f := checkHead(response, request.Header.Get("Content-Type"), x.format); f != nil {
		_ = response.Body.Close()
		if f.Origin == FromNetwork && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, x.fail(f)
	}
	body := newReplyBody(x, response)
	x.body.Store(body)
	return &body.shown, nil
}

// prepare changes the request, which Connect has made for this one attempt.
func prepare(ctx context.Context, request *http.Request) {
	// net/http resends a request that it can rewind or that has no body, unseen by the
	// attempt count and the budget, and in some cases after the server has run it.
	request.GetBody = nil
	if request.Body == http.NoBody {
		request.Body = io.NopCloser(strings.NewReader(""))
	} else if request.ContentLength < 0 {
		request.Body = newRequestStream(ctx, request.Body)
	}
	if deadline, ok := ctx.Deadline(); ok {
		tellTimeout(request.Header, time.Until(deadline))
	}
}

// tellTimeout replaces Connect's value, which is rounded down and has no cap (D2).
func tellTimeout(header http.Header, left time.Duration) {
	ms := min(max(int64((left-1)/time.Millisecond)+1, 1), maxTimeoutMs)
	switch told := header["Grpc-Timeout"]; {
	case told == nil:
		// Connect sends none for a deadline that is months away.
		header["Connect-Timeout-Ms"] = append(header["Connect-Timeout-Ms"][:0], strconv.FormatInt(ms, 10))
	case ms < 1e8: // gRPC allows eight digits.
		told[0] = strconv.FormatInt(ms, 10) + "m"
	default:
		told[0] = strconv.FormatInt((ms+999)/1000, 10) + "S"
	}
}

// requestStream is the body of a stream of requests. net/http does not notice a cancellation
// while it waits for the next message, and Connect ends the body cleanly on any failure, which
// would let a server take half an upload for the whole.
type requestStream struct {
	io.ReadCloser
	ctx context.Context
}

func newRequestStream(ctx context.Context, body io.ReadCloser) requestStream {
	context.AfterFunc(ctx, func() { _ = body.Close() })
	return requestStream{body, ctx}
}

func (r requestStream) Read(into []byte) (int, error) {
	n, err := r.ReadCloser.Read(into)
	if err != nil && r.ctx.Err() != nil {
		err = r.ctx.Err()
	}
	return n, err
}
