package protokeel

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
)

// Credentials authenticate calls. [Bearer], [BearerFunc], [CachedToken] and [APIKey] make the
// usual ones. They must be safe for concurrent use.
type Credentials interface {
	// Header gives the headers for one attempt, whose values are treated as secrets. It must
	// return when ctx ends, and not change them afterwards. An error fails the call with
	// [KindAuth], unless it is [Transient].
	Header(ctx context.Context, request CredentialsRequest) (http.Header, error)
	// Rejected learns that the server rejected these headers. Header is then asked again,
	// and the call is replayed once if the answer differs.
	Rejected(ctx context.Context, request CredentialsRequest, header http.Header)
}

// CredentialsRequest is what credentials are asked for.
type CredentialsRequest struct {
	// Method is "package.Service/Method".
	Method string
	// Scopes are those that the method's policy names. Do not change them.
	Scopes []string

	call *call
}

// ReportRefresh reports that a new token is being fetched, as an [EventRefresh].
func (r CredentialsRequest) ReportRefresh() {
	if r.call != nil {
		r.call.emit(Event{Type: EventRefresh})
	}
}

// detach gives the context for a fetch that outlives the call, and that may delay its client's Close.
func (r CredentialsRequest) detach(ctx context.Context) context.Context {
	ctx = context.WithoutCancel(ctx)
	if r.call == nil {
		return ctx
	}
	return r.call.conn.refreshes.Attach(ctx)
}

// Transient marks an error from credentials as worth a retry, for any method (A4). An error of
// your own can do the same with the method Transient() bool.
func Transient(err error) error {
	if err == nil {
		return nil
	}
	return transient{err}
}

type transientError interface {
	error
	Transient() bool
}

type transient struct{ error }

func (transient) Transient() bool { return true }
func (t transient) Unwrap() error { return t.error }

// A TokenOption says where a token goes, or how it is kept.
type TokenOption func(*tokenSettings)

type tokenSettings struct {
	header, prefix string
	perScope       bool
}

// WithTokenHeader sets the header's name. The default is Authorization, or X-Api-Key for an [APIKey].
func WithTokenHeader(name string) TokenOption {
	return func(s *tokenSettings) { s.header = http.CanonicalHeaderKey(name) }
}

// WithTokenPrefix sets the word before the token, or "" for none. The space is added for you.
// The default is "Bearer", or none for an [APIKey].
func WithTokenPrefix(prefix string) TokenOption {
	return func(s *tokenSettings) { s.prefix = strings.TrimSpace(prefix) }
}

// WithTokenPerScope makes [CachedToken] keep a token for each set of scopes, and pass that set
// to its function. Otherwise one token serves every method, and the function gets no scopes.
func WithTokenPerScope() TokenOption {
	return func(s *tokenSettings) { s.perScope = true }
}

func newTokenSettings(options []TokenOption) (tokenSettings, error) {
	s := tokenSettings{header: "Authorization", prefix: "Bearer"}
	for _, option := range options {
		option(&s)
	}
	return s, cmp.Or(checkHeaderName("WithTokenHeader", s.header), checkHeaderValue("WithTokenPrefix", s.prefix))
}

// toHeader trims a token and puts it in its header. An error does not quote it (A5).
func (s tokenSettings) toHeader(token string) (http.Header, error) {
	if token = strings.TrimSpace(token); token == "" {
		return nil, errors.New("the token must not be empty")
	}
	if err := checkHeaderValue("the token", token); err != nil {
		return nil, err
	}
	return http.Header{s.header: {strings.TrimSpace(s.prefix + " " + token)}}, nil
}

// Bearer sends a fixed token, as "Authorization: Bearer <token>" by default.
func Bearer(token string, options ...TokenOption) Credentials {
	settings, settingsErr := newTokenSettings(options)
	header, err := settings.toHeader(token)
	if err = cmp.Or(settingsErr, err); err != nil {
		return badCredentials{err: err}
	}
	return headerFunc(func(context.Context, CredentialsRequest) (http.Header, error) { return header, nil })
}

// APIKey sends a fixed key, in X-Api-Key by default.
func APIKey(key string, options ...TokenOption) Credentials {
	return Bearer(key, append([]TokenOption{WithTokenHeader("X-Api-Key"), WithTokenPrefix("")}, options...)...)
}

// BearerFunc asks for a token on every attempt and keeps nothing, which suits a library that
// has its own cache. Otherwise use [CachedToken].
func BearerFunc(token func(ctx context.Context, request CredentialsRequest) (string, error), options ...TokenOption) Credentials {
	settings, err := newTokenSettings(options)
	if token == nil {
		err = refuse("BearerFunc's token", "a function", nil)
	}
	if err != nil {
		return badCredentials{err: err}
	}
	return headerFunc(func(ctx context.Context, request CredentialsRequest) (http.Header, error) {
		value, err := token(ctx, request)
		if err != nil {
			return nil, err
		}
		return settings.toHeader(value)
	})
}

// headerFunc is credentials that have nothing to forget.
type headerFunc func(context.Context, CredentialsRequest) (http.Header, error)

func (f headerFunc) Header(ctx context.Context, request CredentialsRequest) (http.Header, error) {
	return f(ctx, request)
}

func (headerFunc) Rejected(context.Context, CredentialsRequest, http.Header) {}

// badCredentials carry a mistake to WithAuth, which refuses them (P4).
type badCredentials struct {
	headerFunc
	err error
}

func (b badCredentials) Header(context.Context, CredentialsRequest) (http.Header, error) {
	return nil, b.err
}
