package protokeel

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// scope is the lifetime of a call, of its hedges or of an attempt: a context that knows why it ended.
type scope struct {
	ctx    context.Context
	cancel context.CancelFunc
	parent *scope
	// timeout is the scope's own, if that is what sets the context's deadline.
	timeout time.Duration
	reason  atomic.Pointer[wire.Failure]
}

// open starts the scope. A timeout of 0 means none.
func (s *scope) open(ctx context.Context, timeout time.Duration) {
	if timeout == 0 || timeout >= timeLeft(ctx) {
		s.ctx, s.cancel = context.WithCancel(ctx)
		return
	}
	s.timeout = timeout
	s.ctx, s.cancel = context.WithTimeout(ctx, timeout)
}

func (s *scope) child(timeout time.Duration) *scope {
	child := &scope{parent: s}
	child.open(s.ctx, timeout)
	return child
}

// abort ends the scope and those inside it. Only the first reason counts.
func (s *scope) abort(reason *wire.Failure) {
	if s.ctx.Err() == nil {
		s.reason.CompareAndSwap(nil, reason)
	}
	s.cancel()
}

// failure says why the scope has ended, or is nil if it has not.
func (s *scope) failure() *wire.Failure {
	err := s.ctx.Err()
	if err == nil {
		return nil
	}
	if s.parent != nil {
		if reason := s.parent.failure(); reason != nil {
			return reason
		}
	}
	if reason := s.reason.Load(); reason != nil {
		return reason
	}
	if s.parent != nil && s.timeout > 0 && err == context.DeadlineExceeded {
		return attemptTimedOut(s.timeout)
	}
	cause := context.Cause(s.ctx)
	if !errors.Is(cause, err) {
		cause = errors.Join(err, cause)
	}
	switch {
	case err == context.Canceled:
		return wire.New(connect.CodeCanceled, "cancelled by the caller", cause)
	case s.timeout == 0:
		return wire.New(connect.CodeDeadlineExceeded, "no result within the context's deadline", cause)
	}
	return wire.New(connect.CodeDeadlineExceeded, fmt.Sprintf("no result within %v", s.timeout), cause)
}

// sleep waits, unless the scope ends first.
func (s *scope) sleep(wait time.Duration) *wire.Failure {
	if wait > 0 {
		timer := time.NewTimer(wait)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-s.ctx.Done():
		}
	}
	return s.failure()
}

func timeLeft(ctx context.Context) time.Duration {
	if deadline, ok := ctx.Deadline(); ok {
		return time.Until(deadline)
	}
	return retry.Forever
}

func canceled(why string) *wire.Failure {
	return wire.New(connect.CodeCanceled, why, context.Canceled)
}

func attemptTimedOut(limit time.Duration) *wire.Failure {
	f := wire.New(connect.CodeDeadlineExceeded, fmt.Sprintf("attempt: no result within %v", limit), context.DeadlineExceeded)
	f.Retryability, f.OutcomeUnknown = retry.Transient, true
	return f
}
