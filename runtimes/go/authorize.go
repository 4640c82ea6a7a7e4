package protokeel

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"connectrpc.com/connect/v2"

	"protokeel/internal/retry"
	"protokeel/internal/wire"
)

// auth gives the credentials that the call uses, if any (A1).
func (c *call) auth() Credentials {
	switch {
	case c.options.hasAuth:
		return c.options.auth
	case c.policy.public, c.header["Authorization"] != nil:
		return nil
	}
	return c.conn.auth
}

func (c *call) credentialsRequest() CredentialsRequest {
	return CredentialsRequest{Method: c.method.name, Scopes: c.policy.scopes, call: c}
}

// authorize gets the credentials for one attempt. They are nil only if the call uses none.
func (c *call) authorize(ctx context.Context) (http.Header, *wire.Failure) {
	auth := c.auth()
	if auth == nil {
		return nil, nil
	}
	given, err := auth.Header(ctx, c.credentialsRequest())
	if err == nil {
		given, err = c.cleanCredentials(given)
	}
	if err == nil {
		return given, nil
	}
	f := wire.New(connect.CodeUnauthenticated, "no credentials: "+err.Error(), err)
	if marked, ok := errors.AsType[transientError](err); ok && marked.Transient() {
		f.Retryability = retry.Unsent
	}
	return nil, f
}

// cleanCredentials checks what credentials gave, and copies it only if it has to change.
func (c *call) cleanCredentials(given http.Header) (http.Header, error) {
	isClean := given != nil
	for name, values := range given {
		err := checkHeaderName("each name that credentials give", name)
		for _, value := range values {
			err = cmp.Or(err, checkHeaderValue("each value that credentials give", value))
		}
		if err != nil {
			return nil, err
		}
		isClean = isClean && name == http.CanonicalHeaderKey(name) && c.header[name] == nil
	}
	if isClean {
		return given, nil
	}
	clean := http.Header{}
	for name, values := range given {
		// The call's own header wins, so a change in this one would be no reason to replay.
		if name = http.CanonicalHeaderKey(name); c.header[name] == nil {
			clean[name] = values
		}
	}
	return clean, nil
}
