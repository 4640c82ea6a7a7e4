package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strings"
	"time"

	"connectrpc.com/connect/v2"

	pb "conformance-sdk/gen/protokeel/conformance/v1"
	optionspb "conformance-sdk/gen/protokeel/v1"
	"conformance-sdk/protokeel"
	"conformance-sdk/protokeel/oauth"
)

// sharedOptions are those that both a client and a call take.
func sharedOptions(timeoutMs, attemptTimeoutMs *float64, retry *optionspb.RetryPolicy, auth *pb.Auth, tokenURL string) (options []protokeel.Option, _ error) {
	if timeoutMs != nil {
		options = append(options, protokeel.WithTimeout(*toDuration(timeoutMs)))
	}
	if attemptTimeoutMs != nil {
		options = append(options, protokeel.WithAttemptTimeout(*toDuration(attemptTimeoutMs)))
	}
	if retry != nil {
		options = append(options, protokeel.WithRetry(toRetry(retry)))
	}
	if auth == nil {
		return options, nil
	}
	credentials, err := toCredentials(auth, tokenURL)
	return append(options, protokeel.WithAuth(credentials)), err
}

// toDuration asks for no deadline in the SDK's own way, since a duration cannot be infinite.
func toDuration[N uint32 | uint64 | float64](ms *N) *time.Duration {
	switch {
	case ms == nil:
		return nil
	case math.IsInf(float64(*ms), 1):
		return new(time.Duration(0))
	}
	return new(time.Duration(float64(*ms) * float64(time.Millisecond)))
}

func toInt(number *uint32) *int {
	if number == nil {
		return nil
	}
	return new(int(*number))
}

func toRetry(retry *optionspb.RetryPolicy) (own protokeel.RetryPolicy) {
	if retry == nil {
		return own
	}
	for _, code := range retry.GetCodes() {
		own.Codes = append(own.Codes, connect.Code(code))
	}
	own.MaxAttempts, own.BackoffMultiplier = toInt(retry.MaxAttempts), retry.BackoffMultiplier
	own.InitialBackoff, own.MaxBackoff = toDuration(retry.InitialBackoffMs), toDuration(retry.MaxBackoffMs)
	return own
}

func toPolicy(policy *optionspb.Policy) protokeel.Policy {
	key := policy.GetIdempotencyKey()
	own := protokeel.Policy{
		Timeout:        toDuration(policy.TimeoutMs),
		AttemptTimeout: toDuration(policy.AttemptTimeoutMs),
		Retry:          toRetry(policy.GetRetry()),
		Idempotent:     policy.Idempotent,
		IdempotencyKey: protokeel.IdempotencyKey{Header: key.GetHeader(), Field: key.GetField()},
		Scopes:         policy.GetScopes(),
		Public:         policy.Public,
	}
	if p := policy.GetHedging(); p != nil {
		own.Hedging = protokeel.HedgingPolicy{Delay: toDuration(p.DelayMs), MaxAttempts: toInt(p.MaxAttempts)}
	}
	if p := policy.GetResumption(); p != nil {
		own.Resumption = protokeel.ResumptionPolicy{From: p.GetFrom(), To: p.GetTo(), IdleTimeout: toDuration(p.IdleTimeoutMs)}
	}
	if p := policy.GetPolling(); p != nil {
		own.Polling = protokeel.PollingPolicy{InitialDelay: toDuration(p.InitialDelayMs), MaxDelay: toDuration(p.MaxDelayMs), Multiplier: p.Multiplier}
	}
	return own
}

func toCredentials(auth *pb.Auth, tokenURL string) (protokeel.Credentials, error) {
	var options []protokeel.TokenOption
	if auth.Header != nil {
		options = append(options, protokeel.WithTokenHeader(auth.GetHeader()))
	}
	if auth.Prefix != nil {
		options = append(options, protokeel.WithTokenPrefix(auth.GetPrefix()))
	}
	switch kind := auth.GetKind().(type) {
	case *pb.Auth_Bearer:
		return protokeel.Bearer(kind.Bearer, options...), nil
	case *pb.Auth_ApiKey:
		return protokeel.APIKey(kind.ApiKey, options...), nil
	case *pb.Auth_Oauth:
		config := oauth.Config{TokenURL: tokenURL, ClientID: kind.Oauth.GetClientId(), ClientSecret: kind.Oauth.GetClientSecret()}
		if kind.Oauth.RefreshToken != nil {
			return oauth.RefreshToken(config, kind.Oauth.GetRefreshToken(), nil, options...)
		}
		return oauth.ClientCredentials(config, options...)
	}
	if auth.GetSource() == pb.TokenSource_TOKEN_SOURCE_CACHED {
		return protokeel.CachedToken(func(ctx context.Context, scopes []string) (protokeel.Token, error) {
			return fetchToken(ctx, tokenURL, scopes)
		}, options...), nil
	}
	return protokeel.BearerFunc(func(ctx context.Context, request protokeel.CredentialsRequest) (string, error) {
		token, err := fetchToken(ctx, tokenURL, request.Scopes)
		return token.Value, err
	}, options...), nil
}

// fetchToken is the token function that driver.proto describes.
func fetchToken(ctx context.Context, tokenURL string, scopes []string) (token protokeel.Token, _ error) {
	form := url.Values{"scope": {strings.Join(scopes, " ")}}
	request := must(http.NewRequestWithContext(ctx, http.MethodPost, tokenURL, strings.NewReader(form.Encode())))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return token, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		err := fmt.Errorf("the token endpoint answered %d", response.StatusCode)
		if response.StatusCode == http.StatusServiceUnavailable {
			err = protokeel.Transient(err)
		}
		return token, err
	}
	var body struct {
		AccessToken string  `json:"access_token"`
		ExpiresIn   float64 `json:"expires_in"`
	}
	err = json.NewDecoder(response.Body).Decode(&body)
	token.Value = body.AccessToken
	if body.ExpiresIn > 0 {
		token.ExpiresAt = time.Now().Add(time.Duration(body.ExpiresIn * float64(time.Second)))
	}
	return token, err
}
