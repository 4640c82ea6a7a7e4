package wire

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
)

// Ends tells the two ends of a stream from failures. An interceptor may wrap the io.EOF of an
// end, but an error of its own may hold io.EOF too, as that of a broken HTTP request does.
type Ends struct{ requests, responses atomic.Bool }

type endsKey struct{}

// WatchEnds gives the context in which to open a stream.
func WatchEnds(ctx context.Context) (context.Context, *Ends) {
	ends := new(Ends)
	return context.WithValue(ctx, endsKey{}, ends), ends
}

// OfRequests reports whether an error of Send means that the stream takes no more.
func (e *Ends) OfRequests(err error) bool { return isEnd(err, &e.requests) }

// OfResponses reports whether an error of Receive means that the stream has ended well.
func (e *Ends) OfResponses(err error) bool { return isEnd(err, &e.responses) }

func isEnd(err error, wasReached *atomic.Bool) bool {
	return err == io.EOF || errors.Is(err, io.EOF) && wasReached.Load()
}
