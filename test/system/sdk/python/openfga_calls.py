"""Writes to OpenFGA, checks, and makes it refuse: `openfga_calls.py URL MODEL_JSON MISSING_STORE_ID`."""

import json
import sys
from collections.abc import Callable

from openfga import Client, SdkError
from openfga.proto.openfga.v1 import openfga_service_pb as pb
from openfga.proto.openfga.v1.openfga_pb import TupleKey

URL, MODEL, MISSING = sys.argv[1:]


def failure(call: Callable[[], object]) -> object:
    try:
        call()
    except SdkError as error:
        return {"code": error.code.name.lower(), "message": error.raw_message}
    return None


with Client(URL, protocol="grpc") as client:
    fga = client.open_fga
    store_id = fga.create_store(pb.CreateStoreRequest(name="documents")).id

    def check(user: str, relation: str) -> bool:
        key = pb.CheckRequestTupleKey(user=user, relation=relation, object="document:plan")
        return fga.check(pb.CheckRequest(store_id=store_id, tuple_key=key)).allowed

    def write(document: str) -> None:
        key = TupleKey(user="user:1", relation="viewer", object=document)
        fga.write(pb.WriteRequest(store_id=store_id, writes=pb.WriteRequestWrites(tuple_keys=[key])))

    def viewable(kind: str) -> list[str]:
        request = pb.StreamedListObjectsRequest(store_id=store_id, type=kind, relation="viewer", user="user:1")
        return sorted(response.object for response in fga.streamed_list_objects(request))

    no_model = failure(lambda: check("user:1", "viewer"))
    model = pb.WriteAuthorizationModelRequest.from_json(MODEL)
    model.store_id = store_id
    fga.write_authorization_model(model)
    write("document:plan")
    write("document:budget")
    result = {
        "allowed": [check("user:1", "viewer"), check("user:2", "viewer")],
        "viewable": viewable("document"),
        "errors": {
            "noModel": no_model,
            "noStore": failure(lambda: fga.get_store(pb.GetStoreRequest(store_id=MISSING))),
            "shortName": failure(lambda: fga.create_store(pb.CreateStoreRequest(name="x"))),
            "writtenTwice": failure(lambda: write("document:plan")),
            "noRelation": failure(lambda: check("user:1", "owner")),
            "noTypeInStream": failure(lambda: viewable("folder")),
        },
    }
print(json.dumps(result))
