package load

import (
	"sync"
	"time"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// Breaker fails attempts at once while the server seems to be down (H3). A nil one never does.
type Breaker struct {
	Failures int
	OpenFor  time.Duration

	mu        sync.Mutex
	streak    int
	openUntil time.Time
}

// Check fails while the breaker is open.
func (b *Breaker) Check() *wire.Failure { return b.pass(false) }

// Admit is Check for an attempt that is ready to go, and which may thus be the probe.
func (b *Breaker) Admit() *wire.Failure { return b.pass(true) }

func (b *Breaker) pass(mayProbe bool) *wire.Failure {
	if b == nil {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.streak < b.Failures {
		return nil
	}
	if left := time.Until(b.openUntil); left > 0 {
		f := wire.New(connect.CodeUnavailable, "the circuit breaker is open", nil)
		f.Hint = retry.Hint{Kind: retry.AtLeast, Delay: left}
		return f
	}
	// If the probe never reports, the next is due after another OpenFor.
	if mayProbe {
		b.openUntil = time.Now().Add(b.OpenFor)
	}
	return nil
}

// Report notes what an attempt showed about the server.
func (b *Breaker) Report(healthy bool) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if healthy {
		b.streak = 0
	} else if b.streak++; b.streak >= b.Failures {
		b.openUntil = time.Now().Add(b.OpenFor)
	}
}
