"""A failure is classified by what the wire showed, and not by where it was raised or in what words."""

import asyncio
import json
from typing import Any

import pytest
from connectrpc.errors import ConnectError
from sdk import AsyncClient, Client
from server import Server, burst, envelope, with_status

import protokeel_runtime as sdk


@pytest.mark.parametrize("streams", [False, True])
@pytest.mark.parametrize(
    ("code", "message"),
    [
        (sdk.Code.INTERNAL, "missing grpc-status trailer"),
        (sdk.Code.INTERNAL, "protocol error: unexpected EOF"),
        (sdk.Code.UNKNOWN, "invalid content-type: 'text/html'"),
    ],
)
def test_a_status_in_the_words_of_connects_complaints_is_still_the_servers(
    client: Client, server: Server, code: sdk.Code, message: str, streams: bool
) -> None:
    end = envelope(json.dumps({"error": {"code": code.value, "message": message}}).encode(), 2)
    server.script = [burst("", end) if streams else with_status(code.value, message)]
    with pytest.raises(sdk.SdkError, match=message) as raised:
        next(client.watch()) if streams else client.get()
    assert (raised.value.kind, raised.value.code) == ("server", code)


@pytest.mark.parametrize(
    ("tail", "kind"),
    [(b"", "network"), (envelope(b"whole")[:-1], "network"), (envelope(b"not JSON", 2), "protocol")],
    ids=["no end", "half a message", "an unreadable end"],
)
def test_a_damaged_stream_is_not_taken_for_a_status(client: Client, server: Server, tail: bytes, kind: str) -> None:
    server.script = [burst("a", tail)]
    with pytest.raises(sdk.SdkError) as raised:
        list(client.watch())
    assert raised.value.kind == kind


@pytest.mark.parametrize("module", ["connectrpc._client_async", "app"])
def test_an_interceptors_error_is_classified_alike_whichever_module_raises_it(server: Server, module: str) -> None:
    error = ConnectError(sdk.Code.NOT_FOUND, "mine")

    class Failing:
        async def intercept_unary(self, *_: object) -> Any:
            # The innermost frame of the traceback then belongs to that module.
            exec("raise error", {"__name__": module, "error": error})

    with pytest.raises(sdk.NotFoundError) as raised:
        asyncio.run(AsyncClient(server.url, interceptors=[Failing()]).get())
    assert raised.value.__cause__ is error
