package load

import (
	"sync"
	"time"

	"connectrpc.com/connect/v2"
	"golang.org/x/time/rate"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// Limiter spaces attempts, in the order in which they come (H3). A nil one holds none back.
type Limiter struct {
	bucket   *rate.Limiter
	maxQueue int

	mu      sync.Mutex
	waiting int
}

// NewLimiter starts with a full burst.
func NewLimiter(perSecond float64, burst, maxQueue int) *Limiter {
	return &Limiter{bucket: rate.NewLimiter(rate.Limit(perSecond), burst), maxQueue: maxQueue}
}

// Take waits for an attempt's turn, by calling sleep.
func (l *Limiter) Take(timeLeft time.Duration, sleep func(time.Duration) *wire.Failure) *wire.Failure {
	if l == nil {
		return nil
	}
	reservation, wait, f := l.join(timeLeft)
	if f != nil || wait == 0 {
		return f
	}
	f = sleep(wait)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting--
	if f != nil {
		reservation.Cancel()
	}
	return f
}

func (l *Limiter) join(timeLeft time.Duration) (*rate.Reservation, time.Duration, *wire.Failure) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	reservation := l.bucket.ReserveN(now, 1)
	wait := reservation.DelayFrom(now)
	if wait == 0 {
		return reservation, 0, nil
	}
	if l.waiting < l.maxQueue && wait < timeLeft {
		l.waiting++
		return reservation, wait, nil
	}
	reservation.CancelAt(now)
	why := "the wait would pass the deadline"
	if l.waiting >= l.maxQueue {
		why = "its queue is full"
	}
	f := wire.New(connect.CodeResourceExhausted, "the client's rate limit is reached, and "+why, nil)
	f.Origin, f.Hint = wire.FromThrottle, retry.Hint{Kind: retry.AtLeast, Delay: wait}
	return nil, 0, f
}
