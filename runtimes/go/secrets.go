package protokeel

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

const (
	// minSecretLength keeps out text that may occur by chance, whose redaction would garble messages.
	minSecretLength = 6
	mask            = "[redacted]"
)

var (
	secretWords = regexp.MustCompile(`auth|cookie|key|token|secret|passw|session|signature`)
	authScheme  = regexp.MustCompile(`^\w+ `)
)

// isSecretName knows the headers that hold a secret whoever sets them.
func isSecretName(name string) bool {
	return secretWords.MatchString(strings.ReplaceAll(strings.ToLower(name), "idempotency-key", ""))
}

// redactor hides the secrets of a call in a text (A5): all of its credentials, and those of
// its other headers that have a secret's name.
func redactor(credentials []http.Header, others ...http.Header) func(string) string {
	var pairs []string
	note := func(values []string) {
		for _, value := range values {
			// A server may quote a token without the word before it, and grpc-message percent-encodes it.
			if secret := authScheme.ReplaceAllString(value, ""); len(secret) >= minSecretLength {
				pairs = append(pairs, secret, mask, strings.ReplaceAll(url.QueryEscape(secret), "+", "%20"), mask)
			}
		}
	}
	for _, header := range credentials {
		for _, values := range header {
			note(values)
		}
	}
	for _, header := range others {
		for name, values := range header {
			if isSecretName(name) {
				note(values)
			}
		}
	}
	return strings.NewReplacer(pairs...).Replace
}

// redactHeader copies an attempt's headers without their secrets.
func redactHeader(header, credentials http.Header) http.Header {
	clean := header.Clone()
	for name := range clean {
		if _, isCredential := credentials[name]; isCredential || isSecretName(name) {
			clean[name] = []string{mask}
		}
	}
	return clean
}
