// Package closing lets work that must not be cut off, such as a token refresh, delay a client's Close.
package closing

import (
	"context"
	"sync"
	"time"
)

// maxDelay keeps work that hangs, or that itself calls Close, from blocking Close for ever.
const maxDelay = 2 * time.Minute

// Guard counts the work that one client waits for.
type Guard struct {
	mu       sync.Mutex
	isClosed bool
	work     sync.WaitGroup
}

type guardKey struct{}

// Attach gives a context in which [Delay] finds the guard.
func (g *Guard) Attach(ctx context.Context) context.Context {
	return context.WithValue(ctx, guardKey{}, g)
}

// Close waits for the work that is under way, and admits no more.
func (g *Guard) Close() {
	g.mu.Lock()
	g.isClosed = true
	g.mu.Unlock()
	g.work.Wait()
}

// Delay makes the context's client, if it has one, wait in Close until done is called. If ok is
// false the client is closed, and the program may exit at any moment.
func Delay(ctx context.Context) (done func(), ok bool) {
	g, found := ctx.Value(guardKey{}).(*Guard)
	if !found {
		return func() {}, true
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.isClosed {
		return nil, false
	}
	g.work.Add(1)
	delay, done := context.WithTimeout(context.Background(), maxDelay)
	context.AfterFunc(delay, g.work.Done)
	return done, true
}
