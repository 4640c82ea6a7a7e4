package protokeel

import (
	"cmp"
	"math"
	"time"

	"protokeel/internal/load"
)

// WithEndpoints adds servers beside the base URL. Calls take turns among them, a retry goes to
// another, and one that fails sits out until a call to it succeeds again (H2).
func WithEndpoints(baseURLs ...string) ClientOption {
	return clientOption(func(s *clientSettings) { s.moreURLs = append(s.moreURLs, baseURLs...) })
}

// WithHedging hedges every safe unary method: when an attempt is slow a further one is sent,
// and the first success wins (H1).
func WithHedging(hedging HedgingPolicy) ClientOption {
	return clientOption(func(s *clientSettings) { s.policy.Hedging = hedging })
}

// WithCircuitBreaker fails calls at once after this many attempts in a row have failed with
// [KindNetwork], [KindUnavailable], [KindTimeout] or [KindServer]. After openFor it lets one
// through, whose success closes it (H3). Clients that are given the same option share its state.
func WithCircuitBreaker(failures int, openFor time.Duration) ClientOption {
	breaker := &load.Breaker{Failures: failures, OpenFor: openFor}
	return clientOption(func(s *clientSettings) {
		s.note(atLeast("WithCircuitBreaker's failures", &failures, 1))
		s.note(atLeast("WithCircuitBreaker's openFor", &openFor, 0))
		s.breaker = breaker
	})
}

// RateLimiter is the setting of [WithRateLimiter].
type RateLimiter struct {
	// PerSecond is the average number of attempts in a second. It may be a fraction.
	PerSecond float64
	// Burst is how many attempts may go at once after a quiet spell. The default is 1.
	Burst int
	// MaxQueue is how many attempts may wait. The default is 1000.
	MaxQueue *int
}

// WithRateLimiter spaces attempts, retries too, in order. One whose wait would pass its deadline,
// or that finds the queue full, fails at once with [KindRateLimit] (H3). Clients that are given
// the same option share its rate.
func WithRateLimiter(rate RateLimiter) ClientOption {
	burst, maxQueue := cmp.Or(rate.Burst, 1), 1000
	set(&maxQueue, rate.MaxQueue)
	limiter := load.NewLimiter(rate.PerSecond, burst, maxQueue)
	return clientOption(func(s *clientSettings) {
		if !(rate.PerSecond > 0) || math.IsInf(rate.PerSecond, 0) {
			s.note(refuse("RateLimiter.PerSecond", "a finite number above 0", rate.PerSecond))
		}
		s.note(atLeast("RateLimiter.Burst", &burst, 1))
		s.note(atLeast("RateLimiter.MaxQueue", &maxQueue, 0))
		s.limiter = limiter
	})
}
