"""An error is a good value (E7)."""

import asyncio
import copy
import json
import pickle
import socket
import traceback
from collections.abc import Callable
from typing import Any, Literal

import pytest
from connectrpc.errors import ConnectError
from connectrpc.server import ConnectASGIApplication, Endpoint
from protobuf.wkt import Duration, StringValue
from pyqwest.testing import ASGITransport
from sdk import GET, AsyncClient, Client
from server import Reply, Server, envelope, hang, with_json, with_status

import protokeel_runtime as sdk

FIVE_SECONDS = {"type": "google.protobuf.Duration", "value": "CAU"}
SECRET = "hunter" + "22"


def error_of(client: Client, **options: Any) -> sdk.SdkError:
    with pytest.raises(sdk.SdkError) as raised:
        client.get(**options)
    return raised.value


@pytest.mark.parametrize(
    ("status", "label"),
    [
        ("5", "not_found"),
        ("1", "canceled"),
        ("5002", "unknown, status 5002"),
        ("a\t" * 30 + "a", "unknown, status " + "a " * 10),
    ],
)
def test_the_text_names_the_code(server: Server, status: str, label: str) -> None:
    trailers = envelope(f"grpc-status: {status}\r\ngrpc-message: no\r\n".encode(), 0x80)
    server.script = [lambda request: request.reply(200, trailers)]
    with Client(server.url, protocol="grpc-web") as client:
        error = error_of(client)
    assert (str(error), error.raw_message) == (f"[{label}] test.Notes/Get: no, after 1 attempt", "no")


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, lambda error: pickle.loads(pickle.dumps(error))])
def test_an_error_survives_copying(client: Client, server: Server, clone: Callable[[Any], Any]) -> None:
    server.script = [with_status("unavailable"), with_json(404, {"code": "not_found", "details": [FIVE_SECONDS]})]
    original = error_of(client)
    error = clone(original)
    assert isinstance(error, ConnectError)
    assert isinstance(error, sdk.NotFoundError)
    assert (repr(error), error.to_dict()) == (repr(original), original.to_dict())
    assert [earlier.kind for earlier in error.attempts] == ["unavailable"]
    assert (error.find_details(Duration), error.find_details(StringValue)) == ([Duration(seconds=5)], [])


def test_no_secret_is_left_in_an_errors_json_or_chain(client: Client, server: Server) -> None:
    body = {"code": "permission_denied", "message": f"{SECRET} may not"}
    server.script = [with_json(403, body, {"set-cookie": "id=private"})]
    error = error_of(client, auth=sdk.bearer(SECRET))
    assert json.loads(json.dumps(error.to_dict())) == {
        "kind": "permission",
        "code": "permission_denied",
        "message": "[permission_denied] test.Notes/Get: [redacted] may not, after 1 attempt",
        "raw_message": "[redacted] may not",
        "method": "test.Notes/Get",
        "outcome_unknown": False,
    }
    assert (error.__context__, error.__cause__) == (None, None)
    assert SECRET not in "".join(traceback.format_exception(error))


ENDINGS: dict[str, tuple[Reply, dict[str, Any]]] = {
    "status": (with_status("unavailable"), {}),
    "network": (lambda request: request.connection.shutdown(socket.SHUT_RDWR), {}),
    "garbage": (lambda request: request.reply(200, b"\xff" * 10_000), {}),
    "deadline": (hang, {"timeout": 0.01}),
    "option": (hang, {"timeout": "soon"}),
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("is_async", [False, True])
def test_a_traceback_is_brief_and_names_the_callers_line(
    client: Client, server: Server, ending: str, is_async: bool
) -> None:
    async def call() -> sdk.SdkError:
        with pytest.raises(sdk.SdkError) as raised:
            await AsyncClient(server.url).get(**options) if is_async else client.get(**options)  # the caller
        return raised.value

    reply, options = ENDINGS[ending]
    server.script = [reply] * 4
    error = asyncio.run(call())
    text = "".join(traceback.format_exception(error))
    assert len(repr(error)) < 300
    assert "# the caller" in text
    assert text.count('  File "') <= 10, text


class Relay(ConnectASGIApplication[AsyncClient]):
    """A Connect server whose handler calls another, and catches nothing."""

    path = "/test.Notes"

    def __init__(self, upstream: AsyncClient) -> None:
        async def get(_request: StringValue, _context: object) -> StringValue:
            return StringValue(value=await upstream.get())

        endpoints = {"/test.Notes/Get": Endpoint.unary(method=GET.info, function=get)}
        super().__init__(service=upstream, endpoints=lambda _: endpoints)


@pytest.mark.parametrize("protocol", ["connect", "grpc", "grpc-web"])
def test_a_handler_may_let_an_error_through(server: Server, protocol: Literal["connect", "grpc", "grpc-web"]) -> None:
    server.script = [with_json(404, {"code": "not_found", "message": "half \ud800\r\n100%", "details": [FIVE_SECONDS]})]
    relay = ASGITransport(Relay(AsyncClient(server.url)))
    with pytest.raises(sdk.NotFoundError) as raised:
        asyncio.run(AsyncClient("https://relay.test", protocol=protocol, http_transport=relay).get())
    assert raised.value.find_details(Duration) == [Duration(seconds=5)]
    assert raised.value.raw_message == "[not_found] test.Notes/Get: half \ufffd 100%, after 1 attempt"
