package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"connectrpc.com/connect/v2"
	"connectrpc.com/connect/v2/connecthttp"

	bench "bench-sdk"
	benchv1 "bench-sdk/gen/bench/v1"
	"bench-sdk/protokeel"
)

const (
	token   = "eyJhbGciOiJIUzI1NiJ9.YmVuY2g.c2lnbmF0dXJl"
	timeout = time.Minute
	service = "bench.v1.BenchService"
)

var request = &benchv1.ItemRequest{Name: "shops/17/items/482913"}

// client's methods give the number of items that they got, so that none can be fast by doing nothing.
type client interface {
	get() int
	list() int
	watch(count int) int
}

func newClient(url, kind string) client {
	if kind == "protokeel" {
		return newSDKClient(url)
	}
	protocols := new(http.Protocols)
	protocols.SetUnencryptedHTTP2(true)
	httpClient := &http.Client{Transport: &http.Transport{Protocols: protocols}}
	transport := connecthttp.NewTransport(httpClient, url, connecthttp.WithGRPC())
	return connectClient{connect.NewClient(transport), kind == "by-hand"}
}

func countOf(item *benchv1.Item) int {
	if item.GetInStock() {
		return 1
	}
	return 0
}

func watchRequest(count int) *benchv1.ItemRequest {
	return &benchv1.ItemRequest{Name: request.GetName(), Count: int32(count)}
}

// connectClient is bare, or sends the same token and deadline as the SDK.
type connectClient struct {
	*connect.Client
	byHand bool
}

func (c connectClient) begin() (context.Context, context.CancelFunc) {
	if !c.byHand {
		return context.Background(), func() {}
	}
	ctx, info := connect.NewClientContext(context.Background())
	info.RequestHeader().Set("Authorization", "Bearer "+token)
	return context.WithTimeout(ctx, timeout)
}

func (c connectClient) unary(procedure string, response any) {
	ctx, cancel := c.begin()
	defer cancel()
	check(c.CallUnary(ctx, connect.Spec{Procedure: procedure}, request, response))
}

func (c connectClient) get() int {
	item := new(benchv1.Item)
	c.unary("/"+service+"/GetItem", item)
	return countOf(item)
}

func (c connectClient) list() int {
	list := new(benchv1.ItemList)
	c.unary("/"+service+"/ListItems", list)
	return len(list.GetItems())
}

func (c connectClient) watch(count int) (got int) {
	ctx, cancel := c.begin()
	defer cancel()
	spec := connect.Spec{Procedure: "/" + service + "/WatchItems", StreamType: connect.StreamTypeServer}
	stream, err := c.CallServerStream(ctx, spec, watchRequest(count))
	check(err)
	defer stream.Close()
	for {
		item := new(benchv1.Item)
		if err = stream.Receive(item); errors.Is(err, io.EOF) {
			return got
		}
		check(err)
		got += countOf(item)
	}
}

// sdkClient has a cached token, retries and a deadline.
type sdkClient struct{ *bench.Client }

func newSDKClient(url string) sdkClient {
	auth := protokeel.CachedToken(func(context.Context, []string) (protokeel.Token, error) {
		return protokeel.Token{Value: token, ExpiresAt: time.Now().Add(time.Hour)}, nil
	})
	sdk, err := bench.NewClient(url,
		protokeel.WithProtocol(protokeel.ProtocolGRPC), protokeel.WithAuth(auth), protokeel.WithTimeout(timeout))
	check(err)
	return sdkClient{sdk}
}

func (c sdkClient) get() int {
	item, err := c.Bench.GetItem(context.Background(), request)
	check(err)
	return countOf(item)
}

func (c sdkClient) list() int {
	list, err := c.Bench.ListItems(context.Background(), request)
	check(err)
	return len(list.GetItems())
}

func (c sdkClient) watch(count int) (got int) {
	for item, err := range c.Bench.WatchItems(context.Background(), watchRequest(count), protokeel.WithTimeout(timeout)) {
		check(err)
		got += countOf(item)
	}
	return got
}
