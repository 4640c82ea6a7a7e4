package protokeel

import (
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// sender makes the attempts of one kind of call.
type sender interface {
	// send makes one attempt; for a stream, as far as its first message.
	send(*attempt) error
	// rewind gets ready to send the request again, if that is still possible (S3).
	rewind() bool
}

// runAttempts makes attempts until one succeeds or no other may follow.
func (c *call) runAttempts(within *scope, policy retry.Policy, state retry.State, requests sender) (*attempt, *wire.Failure) {
	// rejected is how the last attempt failed if it was UNAUTHENTICATED, and rejectedWith its credentials.
	var rejected *wire.Failure
	var rejectedWith http.Header
	for {
		var a *attempt
		credentials, f := c.admit(within)
		if f == nil && rejected != nil {
			if sameHeader(credentials, rejectedWith) {
				return nil, rejected
			}
			c.recordRetry(rejected, 0)
		}
		rejected = nil
		if f == nil {
			a, f = c.newAttempt(within, credentials)
		}
		if f == nil {
			err := requests.send(a)
			if err == nil {
				a.succeed()
				c.conn.budget.Refund(state.Retries > 0)
				return a, nil
			}
			f = a.fail(err)
		}
		if reason := within.failure(); reason != nil {
			return nil, reason
		}

		if a != nil && a.reportRejection(f) {
			// One replay, which costs no attempt or budget, if the credentials turn out to differ (A3).
			if rejectedWith != nil || !requests.rewind() {
				return nil, f
			}
			rejected, rejectedWith = f, credentials
			continue
		}

		delay, next, ok := retry.Decide(policy, f.Verdict, state, timeLeft(within.ctx), rand.Float64())
		if !ok || !requests.rewind() || next.Retries > state.Retries && !c.conn.budget.Take() {
			return nil, f
		}
		state = next
		c.recordRetry(f, delay)
		if reason := within.sleep(delay); reason != nil {
			return nil, reason
		}
	}
}

// admit takes an attempt past the breaker and the limiter, and gives its credentials.
func (c *call) admit(within *scope) (credentials http.Header, f *wire.Failure) {
	if f = within.failure(); f == nil {
		f = c.conn.breaker.Check()
	}
	if f == nil && c.conn.limiter != nil {
		f = c.conn.limiter.Take(timeLeft(within.ctx), within.sleep)
	}
	if f == nil {
		credentials, f = c.authorize(within.ctx)
	}
	// The credentials may need a call of their own, so the breaker's probe is chosen only after them.
	if f == nil {
		f = c.conn.breaker.Admit()
	}
	return credentials, f
}

// reportRejection tells the credentials if the server has rejected them, and says whether it has (A3).
func (a *attempt) reportRejection(f *wire.Failure) bool {
	if f.Code != connect.CodeUnauthenticated || a.credentials == nil {
		return false
	}
	a.call.auth().Rejected(a.call.ctx, a.call.credentialsRequest(), a.credentials)
	return true
}

func sameHeader(a, b http.Header) bool { return maps.EqualFunc(a, b, slices.Equal) }
