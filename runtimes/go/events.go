package protokeel

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"time"
)

// EventType names a step in a call. Later versions may add types.
type EventType string

const (
	// EventAttempt means that an attempt is about to be sent.
	EventAttempt EventType = "attempt"
	// EventRetry means that an attempt failed, and another will follow.
	EventRetry EventType = "retry"
	// EventRefresh means that the call has started the fetch of a new token.
	EventRefresh EventType = "refresh"
	// EventEnd means that the call is over. Leaving a stream early counts as [KindCanceled].
	EventEnd EventType = "end"
)

// Event is a step in a call. It holds no secret.
type Event struct {
	Type EventType
	// Method is "package.Service/Method".
	Method string
	// CallID tells a client's concurrent calls apart.
	CallID uint64
	// Attempt is the number of an [EventAttempt], from 1.
	Attempt int
	// Header holds the headers of an [EventAttempt], with secrets redacted.
	Header http.Header
	// Delay is the wait that follows an [EventRetry].
	Delay time.Duration
	// Duration is the length of the call, at its [EventEnd].
	Duration time.Duration
	// Err is the failure of an [EventRetry], or of an [EventEnd] if the call failed.
	Err *Error
}

// A Tracer follows calls with their contexts. See [WithTracer].
type Tracer interface {
	// StartCall gives the context in which the call goes on.
	StartCall(ctx context.Context, info TraceInfo) (context.Context, CallTrace)
}

// TraceInfo is what a [Tracer] learns as a call starts.
type TraceInfo struct {
	// Method is "package.Service/Method".
	Method   string
	Protocol Protocol
	// BaseURL is nil if the client has several endpoints.
	BaseURL *url.URL
}

// A CallTrace follows one call. Hedged attempts use it concurrently.
type CallTrace interface {
	// StartAttempt may fill header, which the attempt then carries. The function that it
	// gives is called if the attempt fails or loses to a hedge.
	StartAttempt(header http.Header, baseURL *url.URL) (failed func(*Error))
	// End gets nil if the call succeeded, or if its reader left the stream early.
	End(*Error)
}

func (conn *Conn) traceInfo(method string) TraceInfo {
	info := TraceInfo{Method: method, Protocol: Protocol(conn.wire.Protocol)}
	if conn.endpoints == nil {
		info.BaseURL = conn.connections[0].URL
	}
	return info
}

func (conn *Conn) isObserved() bool { return conn.onEvent != nil || conn.logger != nil }

func (conn *Conn) warnDeprecated(ctx context.Context, method string) {
	cmp.Or(conn.logger, slog.Default()).WarnContext(ctx, "protokeel: the method is deprecated", "method", method)
}

func (c *call) emit(event Event) {
	event.Method, event.CallID = c.method.name, c.id
	if c.conn.onEvent != nil {
		c.conn.onEvent(event)
	}
	if logger := c.conn.logger; logger != nil && logger.Enabled(c.ctx, slog.LevelDebug) {
		logger.LogAttrs(c.ctx, slog.LevelDebug, "protokeel: "+string(event.Type), event.attrs()...)
	}
}

func (e Event) attrs() []slog.Attr {
	attrs := []slog.Attr{slog.String("method", e.Method), slog.Uint64("call", e.CallID)}
	switch e.Type {
	case EventAttempt:
		attrs = append(attrs, slog.Int("attempt", e.Attempt), slog.Any("header", e.Header))
	case EventRetry:
		attrs = append(attrs, slog.Duration("delay", e.Delay))
	case EventEnd:
		attrs = append(attrs, slog.Duration("duration", e.Duration))
	}
	if e.Err != nil {
		attrs = append(attrs, slog.String("kind", string(e.Err.Kind)), slog.String("error", e.Err.Error()))
	}
	return attrs
}
