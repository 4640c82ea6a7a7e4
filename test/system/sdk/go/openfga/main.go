// Writes to OpenFGA, checks, and makes it refuse. Its arguments are a URL, a model in JSON, and the
// id of a store that does not exist.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"os"
	"slices"

	"google.golang.org/protobuf/encoding/protojson"
	openfga "openfga-sdk"
	pb "openfga-sdk/gen/openfga/v1"
	"openfga-sdk/protokeel"
)

func main() {
	ctx, url, modelJSON, missing := context.Background(), os.Args[1], os.Args[2], os.Args[3]
	client := must(openfga.NewClient(url, protokeel.WithProtocol(protokeel.ProtocolGRPC)))
	defer client.Close()
	fga := client.OpenFga
	storeID := must(fga.CreateStore(ctx, &pb.CreateStoreRequest{Name: "documents"})).GetId()

	check := func(user, relation string) (bool, error) {
		key := &pb.CheckRequestTupleKey{User: user, Relation: relation, Object: "document:plan"}
		response, err := fga.Check(ctx, &pb.CheckRequest{StoreId: storeID, TupleKey: key})
		return response.GetAllowed(), err
	}
	write := func(document string) (*pb.WriteResponse, error) {
		keys := []*pb.TupleKey{{User: "user:1", Relation: "viewer", Object: document}}
		return fga.Write(ctx, &pb.WriteRequest{StoreId: storeID, Writes: &pb.WriteRequestWrites{TupleKeys: keys}})
	}
	viewable := func(kind string) (objects []string, err error) {
		request := &pb.StreamedListObjectsRequest{StoreId: storeID, Type: kind, Relation: "viewer", User: "user:1"}
		for response, err := range fga.StreamedListObjects(ctx, request) {
			if err != nil {
				return nil, err
			}
			objects = append(objects, response.GetObject())
		}
		slices.Sort(objects)
		return objects, nil
	}

	noModel := failure(check("user:1", "viewer"))
	model := &pb.WriteAuthorizationModelRequest{}
	must(0, protojson.Unmarshal([]byte(modelJSON), model))
	model.StoreId = storeID
	must(fga.WriteAuthorizationModel(ctx, model))
	must(write("document:plan"))
	must(write("document:budget"))
	must(0, json.NewEncoder(os.Stdout).Encode(map[string]any{
		"allowed":  []bool{must(check("user:1", "viewer")), must(check("user:2", "viewer"))},
		"viewable": must(viewable("document")),
		"errors": map[string]any{
			"noModel":        noModel,
			"noStore":        failure(fga.GetStore(ctx, &pb.GetStoreRequest{StoreId: missing})),
			"shortName":      failure(fga.CreateStore(ctx, &pb.CreateStoreRequest{Name: "x"})),
			"writtenTwice":   failure(write("document:plan")),
			"noRelation":     failure(check("user:1", "owner")),
			"noTypeInStream": failure(viewable("folder")),
		},
	}))
}

func failure(_ any, err error) map[string]string {
	if failed, ok := errors.AsType[*protokeel.Error](err); ok {
		return map[string]string{"code": failed.Code.String(), "message": failed.Message}
	}
	return nil
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
