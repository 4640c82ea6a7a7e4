// Package oauth has credentials that get their tokens from an OAuth 2.0 server.
//
// There is one token for each set of scopes, cached and renewed as by [protokeel.CachedToken].
package oauth

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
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
	// Timeout limits the wait for each request. A refresh stays open for three times as long, in
	// case a late answer has a new refresh token. The default is 20 s.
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
	return config.cached(options, server.clientToken), nil
}

// RefreshToken gets tokens for a user who has signed in. When the server rotates the refresh
// token, the old one is never sent again (A7), and save, unless it is nil, gets the new one, even
// if the rest of the reply is unusable (A8). If save fails, so does the call that needed the token;
// the next call tries to save again.
//
// Close the client before the program exits: Close waits for a refresh that is under way.
func RefreshToken(config Config, refreshToken string, save func(ctx context.Context, refreshToken string) error, options ...protokeel.TokenOption) (protokeel.Credentials, error) {
	server, err := newServer(config)
	if err != nil {
		return nil, err
	}
	if refreshToken = strings.TrimSpace(refreshToken); refreshToken == "" {
		return nil, errors.New("oauth: the refresh token must not be empty")
	}
	s := &session{server: server, save: save, lock: make(chan struct{}, 1), current: refreshToken, saved: refreshToken}
	return config.cached(options, s.token), nil
}

func (c Config) cached(options []protokeel.TokenOption, fetch func(context.Context, []string) (protokeel.Token, error)) protokeel.Credentials {
	if !c.SingleToken {
		options = append([]protokeel.TokenOption{protokeel.WithTokenPerScope()}, options...)
	}
	return protokeel.CachedToken(fetch, options...)
}
