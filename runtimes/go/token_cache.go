package protokeel

import (
	"context"
	"net/http"
	"sync"
	"time"
)

const (
	// refreshMargin is how long before expiry a refresh starts, unless half the token's life is later.
	refreshMargin = time.Minute
	// refreshPause is how long the old token serves after a refresh fails, before the next starts.
	refreshPause = time.Second
	// hungAfter is the age at which a fetch no longer keeps another from starting.
	hungAfter = 10 * time.Second
	// fetchTimeout frees a fetch that would otherwise hang for ever.
	fetchTimeout = 2 * time.Minute
)

// tokenCache is one token and the fetch that renews it (A2). It sets no timer: calls drive it.
type tokenCache struct {
	fetch func(context.Context) (header http.Header, expiresAt time.Time, err error)

	mu     sync.Mutex
	header http.Header
	// Both times are zero for a token that does not expire.
	expiresAt, refreshAt time.Time
	// next is what calls without a token wait for. Any fetch may fill it; only the latest may fail it.
	next   *nextToken
	latest *tokenFetch
}

type nextToken struct {
	ready  chan struct{}
	header http.Header
	err    error
}

type tokenFetch struct{ hungAt time.Time }

func (t *tokenCache) get(ctx context.Context, request CredentialsRequest) (http.Header, error) {
	now := time.Now()
	t.mu.Lock()
	header := t.header
	if header != nil && (t.expiresAt.IsZero() || now.Before(t.refreshAt)) {
		t.mu.Unlock()
		return header, nil
	}
	isUsable := header != nil && now.Before(t.expiresAt)
	if t.next == nil {
		t.next = &nextToken{ready: make(chan struct{})}
	}
	mustFetch := t.latest == nil || !now.Before(t.latest.hungAt)
	if mustFetch {
		t.latest = &tokenFetch{now.Add(hungAfter)}
	}
	next, latest := t.next, t.latest
	t.mu.Unlock()

	if mustFetch {
		go t.refresh(request.detach(ctx), next, latest)
		request.ReportRefresh()
	}
	if isUsable {
		return header, nil
	}
	select {
	case <-next.ready:
		return next.header, next.err
	case <-ctx.Done():
	}
	// A fetch that outlasts a call's whole deadline counts as hung too. A cancellation says nothing.
	if ctx.Err() == context.DeadlineExceeded {
		t.mu.Lock()
		latest.hungAt = time.Time{}
		t.mu.Unlock()
	}
	return nil, ctx.Err()
}

func (t *tokenCache) refresh(ctx context.Context, next *nextToken, this *tokenFetch) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	header, expiresAt, err := t.fetch(ctx)
	t.mu.Lock()
	defer t.mu.Unlock()
	// Another fetch has answered these calls, or may yet.
	if t.next != next || err != nil && t.latest != this {
		return
	}
	if err == nil {
		// The monotonic clock stops while a machine sleeps, and a token ages all the same.
		expiresAt = expiresAt.Round(0)
		t.header, t.expiresAt = header, expiresAt
		t.refreshAt = expiresAt.Add(-min(refreshMargin, max(0, time.Until(expiresAt))/2))
	} else if t.refreshAt = time.Now().Add(refreshPause); t.refreshAt.After(t.expiresAt) {
		t.refreshAt = t.expiresAt
	}
	t.next, t.latest = nil, nil
	next.header, next.err = header, err
	close(next.ready)
}

// drop forgets the token if it is the one that the server rejected (A3).
func (t *tokenCache) drop(rejected http.Header) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for name := range t.header {
		if rejected.Get(name) == t.header.Get(name) {
			t.header = nil
		}
	}
}
