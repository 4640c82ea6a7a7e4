package oauth

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"time"

	"protokeel"
	"protokeel/internal/closing"
)

const (
	// refreshPatience is how many timeouts pass before a refresh is given up. Its calls fail after one.
	refreshPatience = 3
	saveTimeout     = 2 * time.Minute
)

// revokedCodes are the standard code for a refresh token that has ended, and GitHub's and Slack's.
var revokedCodes = []string{"invalid_grant", "bad_refresh_token", "invalid_refresh_token"}

// session holds a user's refresh token.
type session struct {
	server *server
	save   func(context.Context, string) error

	// lock is full for a whole refresh, so that no two spend the same token. It guards what follows.
	lock           chan struct{}
	current, saved string
	// revoked is the server's refusal of current, which asking again would not change.
	revoked error
}

type outcome struct {
	token protokeel.Token
	err   error
}

// token takes the lock and refreshes. At the timeout it fails, and leaves the refresh running.
func (s *session) token(ctx context.Context, scopes []string) (protokeel.Token, error) {
	select {
	case s.lock <- struct{}{}:
	case <-time.After(s.patience()):
		return protokeel.Token{}, s.overdue()
	}
	done, ok := closing.Delay(ctx)
	if !ok {
		<-s.lock
		// The call of another client that shares these credentials tries again.
		return protokeel.Token{}, &Error{Code: "request_failed", Description: "the client is closed", transient: true}
	}
	outcomes := make(chan outcome, 2)
	go func() {
		defer done()
		defer func() { <-s.lock }()
		token, err := s.refresh(context.WithoutCancel(ctx), scopes, func() { outcomes <- outcome{err: s.overdue()} })
		outcomes <- outcome{token, err}
	}()
	first := <-outcomes
	return first.token, first.err
}

func (s *session) refresh(ctx context.Context, scopes []string, onOverdue func()) (protokeel.Token, error) {
	if s.revoked != nil {
		return protokeel.Token{}, s.revoked
	}
	sent := s.current
	timer := time.AfterFunc(s.server.Timeout, onOverdue)
	answer := s.server.post(ctx, scopes, url.Values{"grant_type": {"refresh_token"}, "refresh_token": {sent}}, s.patience())
	timer.Stop()

	if successor := answer.refreshToken(); successor != "" && answer.isSuccess() {
		s.current = successor
	}
	// Whatever the answer, since an earlier save may have failed.
	if err := s.saveCurrent(ctx); err != nil {
		return protokeel.Token{}, err
	}
	token, failed := s.server.judge(answer, sent)
	if failed == nil {
		return token, nil
	}
	if slices.Contains(revokedCodes, failed.Code) && !failed.transient && s.current == sent {
		s.revoked = failed
	}
	return protokeel.Token{}, failed
}

func (s *session) saveCurrent(ctx context.Context) error {
	if s.save == nil || s.current == s.saved {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()
	if err := s.save(ctx, s.current); err != nil {
		return &Error{Code: "store_failed", Description: s.server.redact(err.Error(), s.current)}
	}
	s.saved = s.current
	return nil
}

func (s *session) patience() time.Duration {
	// The product overflows for a timeout that stands for "never".
	return max(s.server.Timeout, s.server.Timeout*refreshPatience)
}

func (s *session) overdue() error {
	return &Error{Code: "request_failed", Description: fmt.Sprintf("no answer in %v", s.server.Timeout), transient: true}
}
