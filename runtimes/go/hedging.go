package protokeel

import (
	"math"
	"time"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// hedge is one of the attempts that run side by side.
type hedge struct {
	sender
	wasSent bool
	won     *attempt
	failure *wire.Failure
}

func (h *hedge) send(a *attempt) error {
	h.wasSent = true
	return h.sender.send(a)
}

// hedge runs attempts side by side until one succeeds or fails for good (H1). Each goes through
// the attempt loop alone, which keeps A3 and R1's resend.
func (c *call) hedge(requests sender) (*attempt, *wire.Failure) {
	single := c.policy.Policy
	single.MaxAttempts = 1
	within, results := c.child(0), make(chan *hedge)
	launched, running, limit := 0, 0, c.policy.hedgeAttempts
	// last is set while nothing runs: the failure that is the result unless another attempt follows.
	var last *wire.Failure
	// notBefore is the time until which a server's hint holds every further attempt back.
	var notBefore time.Time
	next := time.NewTimer(0)
	defer func() {
		next.Stop()
		// The losers are waited for, because they read the caller's request.
		within.abort(canceled("another attempt has answered"))
		for range running {
			<-results
		}
	}()

	for launched < limit || running > 0 {
		select {
		case <-c.ctx.Done():
			return nil, c.failure()

		case <-next.C:
			if launched >= limit || launched > 0 && !c.conn.budget.Take() {
				limit = 0
				continue
			}
			if last != nil {
				c.recordRetry(last, 0)
			}
			go func(state retry.State) {
				h := &hedge{sender: requests}
				h.won, h.failure = c.runAttempts(within, single, state, h)
				results <- h
			}(retry.State{Retries: launched})
			launched, running, last = launched+1, running+1, nil
			next.Reset(c.policy.hedgeDelay)

		case h := <-results:
			running--
			if h.failure == nil {
				return h.won, nil
			}
			// A breaker, a limiter or the credentials held this one back, which says nothing about the others.
			if !h.wasSent && running > 0 {
				limit = 0
				continue
			}
			if _, ok := c.hedgeAfter(retry.Verdict{Code: h.failure.Code, Retryability: h.failure.Retryability}); !ok {
				return nil, h.failure
			}
			// A hint that says stop, or that passes the deadline, ends the hedging but not the attempts under way.
			if wait, ok := c.hedgeAfter(h.failure.Verdict); !ok {
				limit = 0
			} else if wait > time.Until(notBefore) {
				notBefore = time.Now().Add(wait)
			}
			if running > 0 {
				c.recordRetry(h.failure, 0)
			} else {
				last = h.failure
			}
			next.Reset(time.Until(notBefore))
		}
	}
	return nil, last
}

// hedgeAfter asks the retry decision if a failure allows another attempt, and what wait its hint asks for.
func (c *call) hedgeAfter(failure retry.Verdict) (time.Duration, bool) {
	policy := c.policy.Policy
	policy.MaxAttempts, policy.InitialBackoff = math.MaxInt, 0
	wait, _, ok := retry.Decide(policy, failure, retry.State{Resent: true}, timeLeft(c.ctx), 0)
	return wait, ok
}
