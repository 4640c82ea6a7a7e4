package oauth_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"protokeel"
	api "protokeel/internal/testapi"
	"protokeel/oauth"
)

// serve gives a client of a token endpoint that answers with what reply returns.
func serve(t *testing.T, reply func(*http.Request) (status int, json string)) oauth.Config {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.ParseForm()
		status, json := reply(r)
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		fmt.Fprint(w, json)
	}))
	t.Cleanup(server.Close)
	return oauth.Config{TokenURL: server.URL, ClientID: "app", ClientSecret: "hush-hush"}
}

func TestTheConfigShapesTheRequest(t *testing.T) {
	var got []string
	config := serve(t, func(r *http.Request) (int, string) {
		_, secret, _ := r.BasicAuth()
		got = append(got, secret+" "+r.PostForm.Encode())
		return 200, `{"access_token": "one"}`
	})
	config.Scopes, config.SingleToken, config.Parameters = []string{"all"}, true, url.Values{"audience": {"api"}}
	public := config
	public.ClientSecret = ""
	for _, each := range []oauth.Config{config, public} {
		auth, _ := oauth.ClientCredentials(each)
		auth.Header(t.Context(), protokeel.CredentialsRequest{Scopes: []string{"some"}})
	}
	api.Equal(t, got, []string{
		"hush-hush audience=api&grant_type=client_credentials&scope=all",
		" audience=api&client_id=app&grant_type=client_credentials&scope=all",
	})
}

func TestARotatedTokenIsKeptEvenIfSavingItFails(t *testing.T) {
	var sent, saved []string
	config := serve(t, func(r *http.Request) (int, string) {
		sent = append(sent, r.PostForm.Get("refresh_token"))
		return 200, `{"access_token": "one", "refresh_token": "second"}`
	})
	auth, _ := oauth.RefreshToken(config, "first", func(_ context.Context, token string) error {
		if saved = append(saved, token); len(saved) == 1 {
			return errors.New("no room for " + token)
		}
		return nil
	})
	_, err := auth.Header(t.Context(), protokeel.CredentialsRequest{})
	api.Mentions(t, err, "store_failed: no room for [redacted]")
	_, err = auth.Header(t.Context(), protokeel.CredentialsRequest{})
	api.Equal(t, err, nil)
	api.Equal(t, [][]string{sent, saved}, [][]string{{"first", "second"}, {"second", "second"}})
}

func TestAFailureIsOneRequestAndHoldsNoSecret(t *testing.T) {
	for want, reply := range map[string]struct {
		status int
		json   string
	}{
		"oauth: invalid_client: not [redacted]":                         {401, `{"error": "invalid_client", "error_description": "not hush-hush"}`},
		"oauth: request_failed: HTTP 307":                               {307, "hush-hush"},
		"oauth: invalid_response: server response missing access_token": {200, "{}"},
	} {
		requests := 0
		auth, _ := oauth.ClientCredentials(serve(t, func(*http.Request) (int, string) {
			requests++
			return reply.status, reply.json
		}))
		_, err := api.Call(t.Context(), api.InMemory(t, api.Echo, protokeel.WithAuth(auth)), api.Read, "")
		cause, _ := errors.AsType[*oauth.Error](api.Failure(t, err, protokeel.KindAuth))
		api.Equal(t, cause.Error(), want)
		api.Equal(t, requests, 1)
	}
}

func TestAnInsecureTokenEndpointIsRefused(t *testing.T) {
	_, err := oauth.ClientCredentials(oauth.Config{TokenURL: "http://id.test/token", ClientID: "app"})
	api.Mentions(t, err, "unless AllowInsecure is set")
}
