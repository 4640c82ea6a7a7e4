package oauth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"protokeel/internal/wire"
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

// Transient is true after a 5xx, 408, 429, timeout or network fault. Calls retry those.
func (e *Error) Transient() bool { return e.transient }

type server struct{ Config }

func newServer(config Config) (*server, error) {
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
	// Left to detect the style, x/oauth2 sends each request that fails a second time.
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

// token makes one request. Refreshes go through clientcredentials too, which lets the grant be
// replaced, because oauth2.Config cannot ask for scopes in one.
func (s *server) token(ctx context.Context, scopes []string, grant url.Values) (*oauth2.Token, error) {
	if len(scopes) == 0 {
		scopes = s.Scopes
	}
	parameters := url.Values{}
	maps.Copy(parameters, s.Parameters)
	maps.Copy(parameters, grant)
	request := clientcredentials.Config{
		ClientID:       s.ClientID,
		ClientSecret:   s.ClientSecret,
		TokenURL:       s.TokenURL,
		AuthStyle:      s.AuthStyle,
		Scopes:         scopes,
		EndpointParams: parameters,
	}
	ctx, cancel := context.WithTimeout(context.WithValue(ctx, oauth2.HTTPClient, s.HTTPClient), s.Timeout)
	defer cancel()
	token, err := request.Token(ctx)
	if err != nil {
		failed := describe(err)
		failed.Code = s.redact(failed.Code, grant.Get("refresh_token"))
		failed.Description = s.redact(failed.Description, grant.Get("refresh_token"))
		return nil, failed
	}
	return token, nil
}

func describe(err error) *Error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		status := refusal.Response.StatusCode
		return &Error{
			Code:        cmp.Or(refusal.ErrorCode, "request_failed"),
			Description: cmp.Or(refusal.ErrorDescription, fmt.Sprintf("HTTP %d", status)),
			HTTPStatus:  status,
			transient:   status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests,
		}
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return &Error{Code: "request_failed", Description: failed.Err.Error(), transient: !wire.IsUntrusted(err)}
	}
	// x/oauth2 keeps only the text of an error in reading the body.
	if strings.HasPrefix(err.Error(), "oauth2: cannot fetch token") {
		return &Error{Code: "request_failed", Description: "the reply was cut short", transient: true}
	}
	return &Error{Code: "invalid_response", Description: strings.TrimPrefix(err.Error(), "oauth2: ")}
}

func (s *server) redact(text, refreshToken string) string {
	for _, secret := range []string{s.ClientSecret, refreshToken} {
		if secret != "" {
			text = strings.NewReplacer(secret, "[redacted]", url.QueryEscape(secret), "[redacted]").Replace(text)
		}
	}
	return text
}
