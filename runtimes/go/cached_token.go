package protokeel

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// Token is what the function of [CachedToken] gives.
type Token struct {
	Value string
	// ExpiresAt is zero if it is not known. The token is then kept until the server rejects it.
	ExpiresAt time.Time
}

// CachedToken fetches a token when one is needed and keeps it. Concurrent calls share one fetch.
// The token is renewed in the background shortly before it expires, and at once if the server
// rejects it. To have a failed fetch retried, mark its error as [Transient].
//
// A fetch outlives the call that started it. Its context has that call's values, and ends
// after two minutes.
func CachedToken(fetch func(ctx context.Context, scopes []string) (Token, error), options ...TokenOption) Credentials {
	settings, err := newTokenSettings(options)
	if fetch == nil {
		err = refuse("CachedToken's fetch", "a function", nil)
	}
	if err != nil {
		return badCredentials{err: err}
	}
	return &cachedToken{tokenSettings: settings, fetch: fetch, caches: map[string]*tokenCache{}}
}

type cachedToken struct {
	tokenSettings
	fetch func(context.Context, []string) (Token, error)

	mu     sync.Mutex
	caches map[string]*tokenCache
}

func (t *cachedToken) Header(ctx context.Context, request CredentialsRequest) (http.Header, error) {
	return t.cacheFor(request).get(ctx, request)
}

func (t *cachedToken) Rejected(_ context.Context, request CredentialsRequest, header http.Header) {
	t.cacheFor(request).drop(header)
}

func (t *cachedToken) cacheFor(request CredentialsRequest) *tokenCache {
	var scopes []string
	if t.perScope {
		scopes = slices.Compact(slices.Sorted(slices.Values(request.Scopes)))
	}
	key := strings.Join(scopes, " ")
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.caches[key] == nil {
		t.caches[key] = t.newCache(scopes)
	}
	return t.caches[key]
}

func (t *cachedToken) newCache(scopes []string) *tokenCache {
	return &tokenCache{fetch: func(ctx context.Context) (http.Header, time.Time, error) {
		token, err := t.fetch(ctx, slices.Clone(scopes))
		if err != nil {
			return nil, time.Time{}, err
		}
		header, err := t.toHeader(token.Value)
		return header, token.ExpiresAt, err
	}}
}
