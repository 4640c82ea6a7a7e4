package oauth

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"protokeel"
	"protokeel/internal/wire"
)

const (
	maxReplyBytes = 1 << 20
	mask          = "[redacted]"
)

// Error is why no token came. It is the cause of the call's error, and holds no secret or reply body.
type Error struct {
	// Code is the server's own, such as "invalid_grant", or else "request_failed",
	// "invalid_response" or "store_failed".
	Code        string
	Description string
	// HTTPStatus is that of the server's refusal, or 0.
	HTTPStatus int

	transient bool
}

func (e *Error) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("oauth: %s: %s", e.Code, e.Description), ": ")
}

// Transient is true after a 5xx, 408, 429, "temporarily_unavailable", timeout or network fault.
// Calls retry those.
func (e *Error) Transient() bool { return e.transient }

type server struct{ Config }

func newServer(config Config) (*server, error) {
	config.ClientID, config.ClientSecret = strings.TrimSpace(config.ClientID), strings.TrimSpace(config.ClientSecret)
	target, err := url.Parse(config.TokenURL)
	switch {
	case err != nil || target.Host == "" || target.User != nil || target.Scheme != "https" && target.Scheme != "http":
		return nil, errors.New("oauth: TokenURL must be an http:// or https:// URL with no password")
	case wire.IsInsecure(target) && !config.AllowInsecure:
		return nil, fmt.Errorf("oauth: TokenURL must be https:// or loopback unless AllowInsecure is set, got http://%s", target.Host)
	case config.ClientID == "":
		return nil, errors.New("oauth: ClientID must not be empty")
	case config.Timeout < 0:
		return nil, fmt.Errorf("oauth: Timeout must be 0 or more, got %v", config.Timeout)
	}
	// Detecting the style would mean sending each request that fails a second time.
	if config.AuthStyle == oauth2.AuthStyleAutoDetect {
		config.AuthStyle = oauth2.AuthStyleInHeader
		if config.ClientSecret == "" {
			config.AuthStyle = oauth2.AuthStyleInParams
		}
	}
	config.Timeout = cmp.Or(config.Timeout, 20*time.Second)
	config.HTTPClient = wire.WithoutRedirects(cmp.Or(config.HTTPClient, http.DefaultClient))
	return &server{config}, nil
}

func (s *server) clientToken(ctx context.Context, scopes []string) (protokeel.Token, error) {
	token, failed := s.judge(s.post(ctx, scopes, nil, s.Timeout), "")
	if failed != nil {
		return protokeel.Token{}, failed
	}
	return token, nil
}

// post makes one request, for the client credentials grant unless grant names another.
func (s *server) post(ctx context.Context, scopes []string, grant url.Values, limit time.Duration) reply {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	answer := reply{askedAt: time.Now()}
	response, err := s.send(ctx, s.form(scopes, grant))
	if err != nil {
		answer.fault = err
		// The outer error quotes the URL, whose query may be a secret.
		if outer, ok := errors.AsType[*url.Error](err); ok {
			answer.fault = outer.Err
		}
		return answer
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	answer.status, answer.body = response.StatusCode, string(body)
	if err != nil {
		answer.fault = fmt.Errorf("the reply was cut short: %w", err)
	} else if len(body) <= maxReplyBytes {
		answer.fields = fieldsOf(answer.body)
	}
	return answer
}

func (s *server) form(scopes []string, grant url.Values) url.Values {
	form := url.Values{"grant_type": {"client_credentials"}}
	maps.Copy(form, s.Parameters)
	maps.Copy(form, grant)
	if len(scopes) == 0 {
		scopes = s.Scopes
	}
	if len(scopes) > 0 {
		form.Set("scope", strings.Join(scopes, " "))
	}
	if s.AuthStyle == oauth2.AuthStyleInParams {
		form.Set("client_id", s.ClientID)
		if s.ClientSecret != "" {
			form.Set("client_secret", s.ClientSecret)
		}
	}
	return form
}

func (s *server) send(ctx context.Context, form url.Values) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.TokenURL, strings.NewReader(form.Encode()))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", "application/json")
	if s.AuthStyle == oauth2.AuthStyleInHeader {
		request.Header.Set("Authorization", "Basic "+s.basicPair())
	}
	return s.HTTPClient.Do(request)
}

func (s *server) basicPair() string {
	return base64.StdEncoding.EncodeToString([]byte(percentEncode(s.ClientID) + ":" + percentEncode(s.ClientSecret)))
}

// percentEncode writes a space as %20, which both a form's decoder and a URL's read as a space.
func percentEncode(text string) string {
	return strings.ReplaceAll(url.QueryEscape(text), "+", "%20")
}

// judge gives a reply's access token, or an error that holds no secret.
func (s *server) judge(answer reply, sentRefreshToken string) (protokeel.Token, *Error) {
	token, failed := answer.accessToken()
	if failed != nil {
		failed.Code = s.redact(failed.Code, sentRefreshToken, answer.refreshToken())
		failed.Description = s.redact(failed.Description, sentRefreshToken, answer.refreshToken())
	}
	return token, failed
}

func (s *server) redact(text string, refreshTokens ...string) string {
	secrets := slices.Concat([]string{s.basicPair(), s.ClientSecret}, refreshTokens)
	// Longest first, since one secret may be part of another.
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	for _, secret := range secrets {
		if secret != "" {
			text = strings.NewReplacer(secret, mask, url.QueryEscape(secret), mask, percentEncode(secret), mask).Replace(text)
		}
	}
	return text
}
