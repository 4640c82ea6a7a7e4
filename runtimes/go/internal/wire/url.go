package wire

import (
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
)

// A password or a query may be a secret.
var secretParts = regexp.MustCompile(`(?s).*@|[?#].*`)

// ParseBaseURL checks a server's address.
func ParseBaseURL(text string) (*url.URL, error) {
	parsed, err := url.Parse(text)
	if err == nil && parsed.User == nil && !strings.ContainsAny(text, "?#") {
		isHTTP := (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Hostname() != ""
		if isHTTP || parsed.Scheme == "unix" && parsed.Host == "" && parsed.Path != "" {
			return parsed, nil
		}
	}
	return nil, fmt.Errorf("the base URL must be an http://, https:// or unix:/// URL with no password or query, got %q",
		secretParts.ReplaceAllString(text, "..."))
}

// IsInsecure reports whether a request to this URL would cross a network in the clear (A5).
func IsInsecure(target *url.URL) bool {
	address, _ := netip.ParseAddr(target.Hostname())
	return target.Scheme == "http" && !address.IsLoopback() && !strings.EqualFold(target.Hostname(), "localhost")
}
