"""Logs in to etcd, and puts, reads and watches a key, with each client: `etcd_example.py URL USER PASSWORD`."""

import asyncio
import json
import sys
from collections.abc import Sequence
from typing import Literal

from etcd import AsyncClient, Client, SdkError, bearer, cached_token
from etcd.proto import rpc_pb
from protobuf import Oneof

URL, USER, PASSWORD = sys.argv[1:]
LOGIN = rpc_pb.AuthenticateRequest(name=USER, password=PASSWORD)
KEY, VALUE = b"python", b"hello from Python"
PUT, RANGE = rpc_pb.PutRequest(key=KEY, value=VALUE), rpc_pb.RangeRequest(key=KEY)
CREATE = Oneof[Literal["create_request"], rpc_pb.WatchCreateRequest]
WATCH = rpc_pb.WatchRequest(request_union=CREATE("create_request", rpc_pb.WatchCreateRequest(key=KEY)))
MADE_UP = bearer("made-up", header="token", prefix="")


def outcome(read: rpc_pb.RangeResponse, watched: rpc_pb.WatchResponse, denied: str | None) -> str:
    change = watched.events[0].kv
    return json.dumps(
        {"read": read.kvs[0].value.decode(), "watched": change and change.value.decode(), "denied": denied}
    )


def with_sync_client() -> str:
    def log_in(_scopes: Sequence[str]) -> str:
        return client.auth.authenticate(LOGIN).token

    denied = None
    with Client(URL, protocol="grpc", auth=cached_token(log_in, header="token", prefix="")) as client:
        with client.watch.resumable_watch(lambda _: WATCH, timeout=60) as changes:
            next(changes)  # The watch has been created.
            client.kv.put(PUT)
            watched = next(changes)
        try:
            client.kv.range(RANGE, auth=MADE_UP)
        except SdkError as error:
            denied = error.kind
        return outcome(client.kv.range(RANGE), watched, denied)


async def with_async_client() -> str:
    async def log_in(_scopes: Sequence[str]) -> str:
        return (await client.auth.authenticate(LOGIN)).token

    denied = None
    async with AsyncClient(URL, protocol="grpc", auth=cached_token(log_in, header="token", prefix="")) as client:
        async with client.watch.resumable_watch(lambda _: WATCH, timeout=60) as changes:
            await anext(changes)
            await client.kv.put(PUT)
            watched = await anext(changes)
        try:
            await client.kv.range(RANGE, auth=MADE_UP)
        except SdkError as error:
            denied = error.kind
        return outcome(await client.kv.range(RANGE), watched, denied)


first, second = with_sync_client(), asyncio.run(with_async_client())
if first != second:
    sys.exit(f"the sync client got {first}, and the async client {second}")
print(first)
