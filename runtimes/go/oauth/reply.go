package oauth

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"protokeel"
	"protokeel/internal/wire"
)

// maxSeconds is 31 years. Servers say "never" with 0, with -1, or with a lifetime beyond this.
const maxSeconds = 1e9

var (
	startOfForm        = regexp.MustCompile(`^\w+=`)
	refreshTokenInJSON = regexp.MustCompile(`"refresh_token"\s*:\s*"(?:[^"\\]|\\.)*"`)
	decimal            = regexp.MustCompile(`^\d+(\.\d+)?$`)
	printable          = regexp.MustCompile(`^[ -~]+$`)
	// boundTypes need a proof with each request. Any other type is some vendor's word for a bearer token.
	boundTypes = []string{"dpop", "mac", "pop"}
)

// reply is as much of a token endpoint's answer as came. Every runtime reads one by the same rules
// (A8). x/oauth2 is not used for it, since it drops the refresh token of a reply that it refuses.
type reply struct {
	askedAt time.Time
	status  int
	body    string
	// fields is nil unless the body is whole, and is a JSON object or a form.
	fields fields
	// fault is why the reply did not come to its end.
	fault error
}

func (r reply) isSuccess() bool { return r.status >= 200 && r.status <= 299 }

// refreshToken also finds a whole refresh token in a body that is cut short or broken.
func (r reply) refreshToken() string {
	switch {
	case r.fields != nil:
		return r.fields.text("refresh_token")
	case startOfForm.MatchString(r.body):
		return fieldsOf(r.body[:strings.LastIndex(r.body, "&")+1]).text("refresh_token")
	}
	return fieldsOf("{" + refreshTokenInJSON.FindString(r.body) + "}").text("refresh_token")
}

// accessToken judges the reply. Its error may quote a secret.
func (r reply) accessToken() (protokeel.Token, *Error) {
	token := protokeel.Token{Value: r.fields.text("access_token")}
	code, tokenType := r.fields.text("error"), strings.ToLower(r.fields.text("token_type"))
	switch {
	case r.fault != nil:
		return token, &Error{Code: "request_failed", Description: r.fault.Error(), transient: !wire.IsUntrusted(r.fault)}
	case !r.isSuccess() || code != "": // Some servers send an error with status 200.
		isBusy := r.status >= 500 || r.status == http.StatusRequestTimeout || r.status == http.StatusTooManyRequests
		return token, &Error{
			Code:        cmp.Or(code, "request_failed"),
			Description: cmp.Or(r.fields.text("error_description"), fmt.Sprintf("HTTP %d", r.status)),
			HTTPStatus:  r.status,
			transient:   isBusy || code == "temporarily_unavailable",
		}
	case r.fields == nil:
		return token, &Error{Code: "invalid_response", Description: "the reply is neither a JSON object nor a form"}
	case !printable.MatchString(token.Value):
		return token, &Error{Code: "invalid_response", Description: "server response missing access_token"}
	case slices.Contains(boundTypes, tokenType):
		return token, &Error{Code: "invalid_response", Description: "the reply's token_type is " + tokenType + ", not bearer"}
	}
	if life := cmp.Or(r.fields.duration("expires_in"), r.fields.duration("expires")); life != 0 {
		// Counting from the request errs towards an early refresh.
		token.ExpiresAt = r.askedAt.Add(life)
	}
	return token, nil
}

// fields are those of a reply's body, with the types that encoding/json gives.
type fields map[string]any

// fieldsOf reads a JSON object or a form, or else gives nil. The content type is not asked, since
// servers label JSON as text, and forms as either.
func fieldsOf(body string) fields {
	body = strings.TrimSpace(strings.TrimPrefix(body, "\uFEFF"))
	found := fields{}
	if startOfForm.MatchString(body) {
		// ParseQuery gives every pair that it can read, and would refuse one with a semicolon.
		form, _ := url.ParseQuery(strings.ReplaceAll(body, ";", "%3B"))
		for name, values := range form {
			found[name] = values[len(values)-1]
		}
		return found
	}
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(body), &object) != nil || object == nil {
		return nil
	}
	// One at a time, so that a number too large for a float64 spoils only its own field.
	for name, raw := range object {
		var value any
		if json.Unmarshal(raw, &value) == nil {
			found[name] = value
		}
	}
	return found
}

// text gives a field's value without white space, or "" if it is not text.
func (f fields) text(name string) string {
	text, _ := f[name].(string)
	return strings.TrimSpace(text)
}

// duration reads seconds that are given as a number or as text. It gives 0 if they are unusable.
func (f fields) duration(name string) time.Duration {
	seconds, _ := f[name].(float64)
	if text, _ := f[name].(string); decimal.MatchString(text) {
		seconds, _ = strconv.ParseFloat(text, 64)
	}
	if seconds <= 0 || seconds >= maxSeconds {
		return 0
	}
	return time.Duration(seconds * float64(time.Second))
}
