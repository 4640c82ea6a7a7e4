package oauth_test

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"protokeel"
	api "protokeel/internal/testapi"
	"protokeel/oauth"
)

// savingTo gives a save function that sends each token to a channel.
func savingTo(saved chan<- string) func(context.Context, string) error {
	return func(ctx context.Context, token string) error {
		saved <- token
		return ctx.Err()
	}
}

func TestARefreshTokenIsSavedFromAReplyThatIsRefused(t *testing.T) {
	saved := make(chan string, 1)
	config := serve(t, func(*http.Request) (int, string) { return 200, `{"refresh_token": "second"}` })
	auth, _ := oauth.RefreshToken(config, "first", savingTo(saved))
	_, err := auth.Header(t.Context(), protokeel.CredentialsRequest{})
	api.Mentions(t, err, "invalid_response")
	api.Equal(t, len(saved), 1)
	api.Equal(t, <-saved, "second")
}

func TestAFailedSaveIsTriedAgainWhileTheServerIsDown(t *testing.T) {
	config := serve(t, func(r *http.Request) (int, string) {
		if r.PostForm.Get("refresh_token") == "first" {
			return 200, `{"access_token": "one", "refresh_token": "second"}`
		}
		return 503, "{}"
	})
	var offered []string
	auth, _ := oauth.RefreshToken(config, "first", func(_ context.Context, token string) error {
		if offered = append(offered, token); len(offered) == 1 {
			return errors.New("no room")
		}
		return nil
	})
	for _, want := range []string{"store_failed", "HTTP 503"} {
		_, err := auth.Header(t.Context(), protokeel.CredentialsRequest{})
		api.Mentions(t, err, want)
	}
	api.Equal(t, offered, []string{"second", "second"})
}

func TestAnAnswerAfterTheTimeoutIsNotLost(t *testing.T) {
	hasFailed := make(chan struct{})
	config := serve(t, func(r *http.Request) (int, string) {
		<-hasFailed
		return 200, `{"access_token": "for-` + r.PostForm.Get("refresh_token") + `", "refresh_token": "second"}`
	})
	config.Timeout = time.Second
	auth, _ := oauth.RefreshToken(config, "first", nil)
	_, err := auth.Header(t.Context(), protokeel.CredentialsRequest{})
	close(hasFailed)
	api.Mentions(t, err, "no answer in 1s")
	header, _ := auth.Header(t.Context(), protokeel.CredentialsRequest{})
	api.Equal(t, header.Get("Authorization"), "Bearer for-second")
}

func TestCloseWaitsUntilTheRefreshOfACancelledCallIsSaved(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	mayAnswer, saved := make(chan struct{}), make(chan string, 1)
	config := serve(t, func(*http.Request) (int, string) {
		cancel()
		<-mayAnswer
		return 200, `{"access_token": "one", "refresh_token": "second"}`
	})
	auth, _ := oauth.RefreshToken(config, "first", savingTo(saved))
	conn := api.InMemory(t, api.Echo, protokeel.WithAuth(auth))
	_, err := api.Call(ctx, conn, api.Read, "")
	// A Close that does not wait is over long before this.
	time.AfterFunc(50*time.Millisecond, func() { close(mayAnswer) })
	api.Failure(t, err, protokeel.KindCanceled)
	conn.Close()
	api.Equal(t, len(saved), 1)
}

func TestARefreshThatIsNeverAnsweredIsGivenUp(t *testing.T) {
	var requests atomic.Int32
	config := serve(t, func(r *http.Request) (int, string) {
		if requests.Add(1) == 1 {
			<-r.Context().Done()
		}
		return 200, `{"access_token": "one"}`
	})
	config.Timeout = 300 * time.Millisecond
	auth, _ := oauth.RefreshToken(config, "first", nil)
	_, err := api.Call(t.Context(), api.InMemory(t, api.Echo, protokeel.WithAuth(auth)), api.Read, "")
	api.Equal(t, err, nil)
}
