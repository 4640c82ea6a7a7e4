// Package oauth has credentials that get their tokens from an OAuth 2.0 server.
//
// There is one token for each set of scopes, cached and renewed as by [protokeel.CachedToken].
package oauth

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"time"

	"golang.org/x/oauth2"

	"protokeel"
)

// Config describes an OAuth client.
type Config struct {
	// TokenURL is the server's token endpoint.
	TokenURL string
	ClientID string
	// ClientSecret is empty for an app on its users' devices.
	ClientSecret string
	// AuthStyle says where the secret goes. The default is HTTP's basic authentication.
	AuthStyle oauth2.AuthStyle
	// Scopes are asked for when a method names none.
	Scopes []string
	// SingleToken treats every method as naming no scopes. Set it if the server cannot narrow a
	// token, ends earlier tokens on each refresh, or names scopes differently from the protos.
	SingleToken bool
	// Parameters are added to each request, such as "audience".
	Parameters url.Values
	// Timeout limits each request. The default is 20 s.
	Timeout time.Duration
	// AllowInsecure allows plain HTTP to hosts other than loopback.
	AllowInsecure bool
	// HTTPClient makes the requests, but follows no redirect. The default is [http.DefaultClient].
	HTTPClient *http.Client
}

// ClientCredentials gets tokens for the client itself (A6).
func ClientCredentials(config Config, options ...protokeel.TokenOption) (protokeel.Credentials, error) {
	server, err := newServer(config)
	if err != nil {
		return nil, err
	}
	return config.cached(options, func(ctx context.Context, scopes []string) (*oauth2.Token, error) {
		return server.token(ctx, scopes, url.Values{})
	}), nil
}

// RefreshToken gets tokens for a user who has signed in. When the server rotates the refresh
// token, the old one is never sent again (A7), and save, unless it is nil, gets the new one.
// If save fails, so does the call that needed the token; the next call tries to save again.
func RefreshToken(config Config, refreshToken string, save func(ctx context.Context, refreshToken string) error, options ...protokeel.TokenOption) (protokeel.Credentials, error) {
	server, err := newServer(config)
	if err != nil {
		return nil, err
	}
	if refreshToken == "" {
		return nil, errors.New("oauth: the refresh token must not be empty")
	}
	s := &session{server: server, save: save, current: refreshToken, saved: refreshToken}
	return config.cached(options, s.refresh), nil
}

func (c Config) cached(options []protokeel.TokenOption, fetch func(context.Context, []string) (*oauth2.Token, error)) protokeel.Credentials {
	if !c.SingleToken {
		options = append([]protokeel.TokenOption{protokeel.WithTokenPerScope()}, options...)
	}
	return protokeel.CachedToken(func(ctx context.Context, scopes []string) (protokeel.Token, error) {
		token, err := fetch(ctx, scopes)
		if err != nil {
			return protokeel.Token{}, err
		}
		return protokeel.Token{Value: token.AccessToken, ExpiresAt: token.Expiry}, nil
	}, options...)
}

type session struct {
	server *server
	save   func(context.Context, string) error

	// mu is held for a whole refresh, so that no two spend the same token.
	mu             sync.Mutex
	current, saved string
	// revoked is the server's refusal of current, which asking again would not change.
	revoked error
}

func (s *session) refresh(ctx context.Context, scopes []string) (*oauth2.Token, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.revoked != nil {
		return nil, s.revoked
	}
	token, err := s.server.token(ctx, scopes, url.Values{"grant_type": {"refresh_token"}, "refresh_token": {s.current}})
	if err != nil {
		if refusal, ok := errors.AsType[*Error](err); ok && refusal.Code == "invalid_grant" && !refusal.transient {
			s.revoked = err
		}
		return nil, err
	}
	s.current = token.RefreshToken // It is the old one if the server sent none.
	if s.save != nil && s.current != s.saved {
		if err := s.save(ctx, s.current); err != nil {
			return nil, &Error{Code: "store_failed", Description: s.server.redact(err.Error(), s.current)}
		}
		s.saved = s.current
	}
	return token, nil
}
