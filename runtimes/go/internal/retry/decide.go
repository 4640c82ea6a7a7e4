// Package retry decides whether a failed attempt is repeated, and after how long.
package retry

import (
	"math"
	"slices"
	"time"

	"connectrpc.com/connect/v2"
)

// Forever is the time that a call with no deadline has left.
const Forever = time.Duration(math.MaxInt64)

// maxWait is the longest wait of a call with no deadline (R5).
const maxWait = time.Minute

// Retryability is what a retry could do about a failure.
type Retryability int

const (
	// Final failures are never retried.
	Final Retryability = iota
	// Refused means that the server turned the stream away unread (R1).
	Refused
	// Unsent means that the request never left (R1).
	Unsent
	// Transient means that it may have run, and may work next time (R2, R3).
	Transient
	// Status means that the server answered, and the policy's codes decide (R2).
	Status
)

// Verdict is what the decision needs to know of a failure.
type Verdict struct {
	Code         connect.Code
	Retryability Retryability
	Hint         Hint
}

// Policy is what the decision needs to know of a method's policy.
type Policy struct {
	MaxAttempts       int
	InitialBackoff    time.Duration
	MaxBackoff        time.Duration
	BackoffMultiplier float64
	Codes             []connect.Code
	Idempotent        bool
}

// State is what a call has used up so far.
type State struct {
	// Retries counts those that counted against MaxAttempts.
	Retries int
	// Backoffs counts the waits since the start, or since the last pushback.
	Backoffs int
	// Resent says that the one free resend of a refused stream is spent.
	Resent bool
}

// Decide is the retry decision (R1 to R5), given a random number from 0 up to 1.
// A retry that raises State.Retries also needs a token from the [Budget].
func Decide(policy Policy, failure Verdict, state State, timeLeft time.Duration, random float64) (delay time.Duration, next State, ok bool) {
	next = state
	if failure.Retryability == Refused && !state.Resent {
		next.Resent = true
		return 0, next, true
	}

	neverRan := failure.Retryability == Refused || failure.Retryability == Unsent
	mayPass := failure.Retryability == Transient || failure.Retryability == Status && slices.Contains(policy.Codes, failure.Code)
	mayRepeat := neverRan || mayPass && policy.Idempotent
	if !mayRepeat || state.Retries+1 >= policy.MaxAttempts || failure.Hint.Kind == Stop {
		return 0, state, false
	}

	next.Retries++
	if failure.Hint.Kind == Exact {
		delay, next.Backoffs = failure.Hint.Delay, 0
	} else {
		backoff := Backoff(policy.InitialBackoff, policy.MaxBackoff, policy.BackoffMultiplier, state.Backoffs, random)
		delay = max(backoff, failure.Hint.Delay)
		next.Backoffs++
	}
	if delay >= timeLeft || timeLeft == Forever && delay > maxWait {
		return 0, state, false
	}
	return delay, next, true
}

// Backoff gives the wait that follows a number of earlier waits, times 0.8 to 1.2.
func Backoff(initial, limit time.Duration, multiplier float64, earlier int, random float64) time.Duration {
	// After a thousand waits the power is infinite, and 0 times that is NaN.
	if initial == 0 {
		return 0
	}
	grown := float64(initial) * math.Pow(multiplier, float64(earlier))
	return Nanoseconds(min(grown, float64(limit)) * (0.8 + 0.4*random))
}

// Nanoseconds converts to a duration without overflowing.
func Nanoseconds(count float64) time.Duration {
	if count >= float64(Forever) {
		return Forever
	}
	return time.Duration(count)
}
