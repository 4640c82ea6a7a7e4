// Logs in to etcd, then puts, reads and watches a key. Its arguments are a URL, a user and a password.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	etcd "etcd-sdk"
	pb "etcd-sdk/gen/etcdserverpb"
	"etcd-sdk/protokeel"
)

func main() {
	ctx, url, user, password := context.Background(), os.Args[1], os.Args[2], os.Args[3]
	asToken := []protokeel.TokenOption{protokeel.WithTokenHeader("token"), protokeel.WithTokenPrefix("")}
	var client *etcd.Client
	logIn := func(ctx context.Context, _ []string) (protokeel.Token, error) {
		response, err := client.Auth.Authenticate(ctx, &pb.AuthenticateRequest{Name: user, Password: password})
		return protokeel.Token{Value: response.GetToken()}, err
	}
	client = must(etcd.NewClient(url, protokeel.WithProtocol(protokeel.ProtocolGRPC), protokeel.WithAuth(protokeel.CachedToken(logIn, asToken...))))
	defer client.Close()

	key := []byte("sdk/go")
	put := must(client.Kv.Put(ctx, &pb.PutRequest{Key: key, Value: []byte("from Go")}))
	read := must(client.Kv.Range(ctx, &pb.RangeRequest{Key: key}))
	result := map[string]string{"read": string(read.GetKvs()[0].GetValue())}

	watch := client.Watch.Watch(ctx)
	// If this fails, so do the responses, which have the reason.
	_ = watch.Send(&pb.WatchRequest{RequestUnion: &pb.WatchRequest_CreateRequest{
		CreateRequest: &pb.WatchCreateRequest{Key: key, StartRevision: put.GetHeader().GetRevision()},
	}})
	for response, err := range watch.Responses() {
		if events := must(response, err).GetEvents(); len(events) > 0 {
			result["watched"] = string(events[0].GetKv().GetValue())
			break
		}
	}

	_, err := client.Kv.Range(ctx, &pb.RangeRequest{Key: key}, protokeel.WithAuth(protokeel.Bearer("made.1", asToken...)))
	result["denied"] = string(protokeel.KindOf(err))
	must(0, json.NewEncoder(os.Stdout).Encode(result))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
