package retry

import (
	"net/http"
	"testing"
	"time"

	"connectrpc.com/connect/v2"
)

const ms = time.Millisecond

func TestDecide(t *testing.T) {
	safe := Policy{2000, 100 * ms, 10 * time.Second, 2, []connect.Code{connect.CodeUnavailable}, true}
	unsafe, once, eager := safe, safe, safe
	unsafe.Idempotent, once.MaxAttempts, eager.InitialBackoff = false, 1, 0
	broke := Verdict{Retryability: Transient}
	hinted := func(kind HintKind, delay time.Duration) Verdict {
		return Verdict{Retryability: Transient, Hint: Hint{kind, delay}}
	}
	const never = -1
	for name, c := range map[string]struct {
		policy   Policy
		failure  Verdict
		state    State
		timeLeft time.Duration
		random   float64
		want     time.Duration
	}{
		"the least jitter is 0.8":               {safe, broke, State{}, Forever, 0, 80 * ms},
		"the most jitter is 1.2":                {safe, broke, State{}, Forever, 1, 120 * ms},
		"the wait doubles":                      {safe, broke, State{Backoffs: 3}, Forever, 0.5, 800 * ms},
		"the cap comes before the jitter":       {safe, broke, State{Backoffs: 1500}, Forever, 0, 8 * time.Second},
		"no backoff stays none":                 {eager, broke, State{Backoffs: 1500}, Forever, 0, 0},
		"an unsafe call that may have run":      {unsafe, broke, State{}, Forever, 0, never},
		"an unsafe call that never left":        {unsafe, Verdict{Retryability: Unsent}, State{}, Forever, 0, 80 * ms},
		"a status that is not listed":           {safe, Verdict{Retryability: Status, Code: connect.CodeAborted}, State{}, Forever, 0, never},
		"the first refusal is free":             {once, Verdict{Retryability: Refused}, State{}, Forever, 0, 0},
		"the second refusal is not":             {once, Verdict{Retryability: Refused}, State{Resent: true}, Forever, 0, never},
		"a pushback replaces the backoff":       {safe, hinted(Exact, ms), State{}, Forever, 0, ms},
		"a least wait does not shorten it":      {safe, hinted(AtLeast, ms), State{}, Forever, 0, 80 * ms},
		"a wait that ends at the deadline":      {safe, broke, State{}, 80 * ms, 0, never},
		"a minute's wait with no deadline":      {safe, hinted(AtLeast, time.Minute), State{}, Forever, 0, time.Minute},
		"a longer wait with no deadline":        {safe, hinted(AtLeast, time.Minute+1), State{}, Forever, 0, never},
		"a longer wait within a later deadline": {safe, hinted(AtLeast, time.Minute+1), State{}, time.Hour, 0, time.Minute + 1},
	} {
		got, _, ok := Decide(c.policy, c.failure, c.state, c.timeLeft, c.random)
		if !ok {
			got = never
		}
		if got.Round(time.Microsecond) != c.want.Round(time.Microsecond) || ok != (c.want != never) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAHugeRetryAfterDoesNotWrapRound(t *testing.T) {
	hint := ReadHint(http.Header{"Retry-After": {"99999999999999999999"}}, nil, time.Now())
	if hint != (Hint{AtLeast, Forever}) {
		t.Fatalf("got %v", hint)
	}
}

func TestFiveSuccessesEarnARetry(t *testing.T) {
	var budget Budget
	budget.Refund(true)
	taken := 0
	for budget.Take() {
		taken++
	}
	for range 4 {
		budget.Refund(false)
	}
	if taken != 100 || budget.Take() {
		t.Fatalf("a full budget gave %d retries, or four successes gave one", taken)
	}
	if budget.Refund(false); !budget.Take() {
		t.Fatal("five successes gave no retry")
	}
}
