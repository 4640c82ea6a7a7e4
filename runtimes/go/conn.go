package protokeel

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"connectrpc.com/connect/v2"

	"protokeel/internal/closing"
	"protokeel/internal/load"
	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// Conn is what the calls of one client share. It is for generated code.
type Conn struct {
	clientSettings
	methods     map[string]*method
	connections []*wire.Connection
	// endpoints is nil if there is one connection.
	endpoints *load.Endpoints
	// insecure says that a secret must not be sent (A5).
	insecure bool
	budget   retry.Budget
	// refreshes are the OAuth refreshes that this client's calls began.
	refreshes closing.Guard

	mu     sync.Mutex
	lastID uint64
	// calls is nil once the client is closed.
	calls map[*call]struct{}
}

// NewConn checks the options and resolves each method's policy. It is for generated code.
func NewConn(api API, baseURL string, options ...ClientOption) (*Conn, error) {
	c := &Conn{calls: map[*call]struct{}{}}
	c.overlay = map[string]Policy{}
	c.wire = wire.Config{Protocol: connect.ProtocolNameConnect, ReadMaxBytes: wire.DefaultReadMaxBytes}
	for _, option := range options {
		option.applyToClient(&c.clientSettings)
	}
	if c.ownHeader()["User-Agent"] == nil {
		c.header.Set("User-Agent", api.UserAgent+" protokeel/"+Version)
	}
	err := cmp.Or(c.err, c.policy.check())
	if err == nil {
		err = cmp.Or(c.admit(api), c.connect(baseURL))
	}
	if err != nil {
		return nil, fmt.Errorf("protokeel: %w", err)
	}
	return c, nil
}

func (c *Conn) connect(baseURL string) error {
	hasOwnClient := c.wire.HTTPClient != nil
	if hasOwnClient && (c.wire.HTTP2 || c.wire.TLS != nil || c.wire.Dial != nil) {
		return errors.New("WithHTTPClient cannot go with WithHTTP2, WithTLS or WithDialer: set those on the client's own transport")
	}
	for _, text := range slices.Concat([]string{baseURL}, c.moreURLs) {
		target, err := wire.ParseBaseURL(text)
		switch {
		case err != nil:
			return err
		case c.wire.TLS != nil && target.Scheme != "https":
			return refuse("the base URL of a client with WithTLS", "https://", target)
		case hasOwnClient && target.Scheme == "unix":
			return refuse("the base URL of a client with WithHTTPClient", "http:// or https://", target)
		}
		c.insecure = c.insecure || wire.IsInsecure(target) && !c.allowInsecure
		c.connections = append(c.connections, wire.Connect(target, c.wire))
	}
	if len(c.connections) > 1 {
		c.endpoints = load.NewEndpoints(len(c.connections))
	}
	return nil
}

// Close cancels the calls that are under way and closes the connections. Later calls fail.
// It waits for an OAuth refresh that a call began, so that a new refresh token is saved (A8).
func (c *Conn) Close() error {
	c.mu.Lock()
	calls := c.calls
	c.calls = nil
	c.mu.Unlock()
	for each := range calls {
		each.abort(clientClosed())
	}
	for _, connection := range c.connections {
		connection.Close()
	}
	c.refreshes.Close()
	return nil
}

// enter gives a call its id, and lets Close reach it.
func (c *Conn) enter(entering *call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastID++
	entering.id = c.lastID
	if c.calls == nil {
		entering.abort(clientClosed())
	} else {
		c.calls[entering] = struct{}{}
	}
}

func (c *Conn) leave(leaving *call) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.calls, leaving)
}

func clientClosed() *wire.Failure { return canceled("the client is closed") }
