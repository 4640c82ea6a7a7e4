package protokeel_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"protokeel"
	api "protokeel/internal/testapi"
)

func TestATokenIsRenewedAMinuteEarlyAndOutlivesAFailedRenewal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var fetches atomic.Int32
		auth := protokeel.CachedToken(func(context.Context, []string) (protokeel.Token, error) {
			if fetches.Add(1) == 2 {
				return protokeel.Token{}, errors.New("down")
			}
			return protokeel.Token{Value: fmt.Sprint(fetches.Load()), ExpiresAt: time.Now().Add(time.Hour)}, nil
		})
		var seen []string
		for _, wait := range []time.Duration{0, 59*time.Minute - 1, 1, time.Second - 1, 1, 0} {
			time.Sleep(wait)
			header, _ := auth.Header(t.Context(), protokeel.CredentialsRequest{})
			synctest.Wait()
			seen = append(seen, fmt.Sprint(header.Get("Authorization"), " of ", fetches.Load()))
		}
		api.Equal(t, strings.Join(seen, ", "), "Bearer 1 of 1, Bearer 1 of 1, Bearer 1 of 2, Bearer 1 of 2, Bearer 1 of 3, Bearer 3 of 3")
	})
}
