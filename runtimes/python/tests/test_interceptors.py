"""The user's own Connect interceptors and HTTP transport."""

import asyncio
import json
import queue
import threading
from collections.abc import Iterator
from typing import Any

import pyqwest
import pytest
from connectrpc.client import ResponseMetadata
from connectrpc.errors import ConnectError
from sdk import AsyncClient, Client, note
from server import PATIENCE, Server, burst, envelope, hang, with_json, with_status

import protokeel_runtime as sdk


class Shouting:
    """Changes each message, in each kind of call."""

    def intercept_unary_sync(self, call_next: Any, request: Any, context: Any) -> Any:
        return note(call_next(note(request.value.upper()), context).value + "!")

    def intercept_client_stream_sync(self, call_next: Any, requests: Any, context: Any) -> Any:
        return note(call_next((note(one.value.upper()) for one in requests), context).value + "!")

    def intercept_server_stream_sync(self, call_next: Any, request: Any, context: Any) -> Iterator[Any]:
        yield from (note(one.value + "!") for one in call_next(note(request.value.upper()), context))

    def intercept_bidi_stream_sync(self, call_next: Any, requests: Any, context: Any) -> Iterator[Any]:
        yield from (note(one.value + "!") for one in call_next((note(r.value.upper()) for r in requests), context))


class Watching:
    def __init__(self) -> None:
        self.starts: list[tuple[str | None, bool]] = []
        self.ends: queue.SimpleQueue[sdk.Code | None] = queue.SimpleQueue()

    def on_start_sync(self, context: Any) -> None:
        self.starts.append((context.request_headers.get("authorization"), context.timeout_ms is not None))
        context.request_headers["x-try"] = str(len(self.starts))

    def on_end_sync(self, _token: object, _context: object, error: Any) -> None:
        self.ends.put(error and error.code)


def test_a_sync_interceptor_wraps_each_kind_of_call(server: Server) -> None:
    with Client(server.url, interceptors=[Shouting(), Watching()]) as client:
        assert (client.get(), client.upload([note()])) == ("HI!", "HI!")
        assert list(client.watch()) == [note("HI!")]
        assert list(client.chat(iter([note("a"), note("b")]))) == [note("A!"), note("B!")]


def test_interceptors_run_for_each_attempt_after_the_credentials(server: Server) -> None:
    server.script = [with_status("unavailable")]
    with Client(server.url, auth=sdk.bearer("one"), interceptors=[watching := Watching(), Shouting()]) as client:
        client.get()
    assert watching.starts == [("Bearer one", True)] * 2
    assert [watching.ends.get_nowait() for _ in range(2)] == [sdk.Code.UNAVAILABLE, None]
    assert server.header("x-try") == ["1", "2"]


def test_a_cancellation_reaches_the_request_under_a_sync_interceptor(server: Server) -> None:
    server.script = [hang]
    token = sdk.CancelToken()

    def cancel() -> None:
        server.await_hang()
        token.cancel()

    threading.Thread(target=cancel).start()
    with Client(server.url, interceptors=[Shouting(), watching := Watching()]) as client:
        with pytest.raises(sdk.CanceledError):
            client.get(cancel=token)
        server.await_leaving()
        assert watching.ends.get(timeout=PATIENCE) is sdk.Code.CANCELED


@pytest.mark.parametrize(
    ("error", "kind", "attempts"),
    [(ConnectError(sdk.Code.UNAVAILABLE, "mine"), "unavailable", 4), (TimeoutError("mine"), "server", 1)],
)
def test_an_interceptors_error_counts_as_a_status(server: Server, error: Exception, kind: str, attempts: int) -> None:
    class Failing:
        async def intercept_unary(self, *_: object) -> Any:
            raise error

    with pytest.raises(sdk.SdkError, match=f"mine, after {attempts} attempt") as raised:
        asyncio.run(AsyncClient(server.url, interceptors=[Failing()]).get(attempt_timeout=1000))
    assert (raised.value.kind, raised.value.__cause__) == (kind, error)


def test_a_status_survives_an_interceptor_that_reads_the_response_metadata(server: Server) -> None:
    class Reading:
        async def intercept_unary(self, call_next: Any, request: Any, context: Any) -> Any:
            with ResponseMetadata():
                return await call_next(request, context)

    server.script = [lambda request: request.reply(200, envelope(b"grpc-status: 5\r\n", 0x80))]
    with pytest.raises(sdk.NotFoundError):
        asyncio.run(AsyncClient(server.url, protocol="grpc-web", interceptors=[Reading()]).get())


@pytest.mark.parametrize("streams", [False, True])
def test_an_interceptor_sees_the_status_and_the_trailers_of_a_failure(server: Server, streams: bool) -> None:
    class Reading:
        async def on_start(self, _context: object) -> None:
            pass

        async def on_end(self, _token: None, _context: object, error: Any) -> None:
            seen.append((error.code, error.message))

    async def main() -> None:
        client = AsyncClient(server.url, interceptors=[Reading()])
        with ResponseMetadata() as metadata, pytest.raises(sdk.NotFoundError):
            await (anext(client.watch()) if streams else client.get())
        assert metadata.trailers["x-last"] == "z"

    seen: list[object] = []
    error = {"code": "not_found", "message": "no", "details": 7}
    end = envelope(json.dumps({"error": error, "metadata": {"x-last": ["z"]}}).encode(), 2)
    server.script = [burst("", end) if streams else with_json(404, error, {"trailer-x-last": "z"})]
    asyncio.run(main())
    assert seen == [(sdk.Code.NOT_FOUND, "no")]


def test_an_interceptors_header_that_cannot_be_sent_is_refused(server: Server) -> None:
    class Careless(Watching):
        def on_start_sync(self, context: Any) -> None:
            context.request_headers["x-note"] = "two\nlines"

    with Client(server.url, interceptors=[Careless()]) as client, pytest.raises(sdk.ValidationError):
        client.get()


@pytest.mark.parametrize("headers", [{}, {"content-encoding": "gzip", "content-length": "24"}])
def test_a_transport_may_make_a_reply_or_decompress_it(headers: dict[str, str]) -> None:
    class Canned:
        async def execute(self, _request: pyqwest.Request) -> pyqwest.Response:
            head = pyqwest.Headers([("content-type", "application/proto"), *headers.items()])
            return pyqwest.Response(status=200, headers=head, content=note().to_binary())

    assert Client("https://api.test", http_transport=Canned()).get() == "hi"


def test_a_binary_message_that_only_the_closing_connection_ends_fails_on_the_users_transport(server: Server) -> None:
    server.script = [lambda request: request.start(200, {"connection": "close"})]
    transport = pyqwest.HTTPTransport(proxy=pyqwest.Proxy("http://localhost", no_proxy="127.0.0.1"))
    with Client(server.url, http_transport=transport, retry=False) as client:
        with pytest.raises(sdk.NetworkError):
            client.get()
        assert client.get() == "hi"


class Unreachable:
    def __init__(self, error: Exception) -> None:
        self.error = error
        self.urls: list[str] = []

    async def execute(self, request: pyqwest.Request) -> pyqwest.Response:
        self.urls.append(request.url)
        raise self.error


@pytest.mark.parametrize(("error", "sends"), [(ConnectionError("dns error"), 4), (ConnectionResetError(), 1)])
def test_an_unsafe_call_is_retried_only_if_its_transport_never_connected(error: Exception, sends: int) -> None:
    transport, unsafe = Unreachable(error), {"test.Notes": sdk.Policy(idempotent=False)}
    with pytest.raises(sdk.NetworkError) as raised:
        Client("https://api.test/v1/", http_transport=transport, policies=unsafe).get()
    assert transport.urls == ["https://api.test/v1/test.Notes/Get"] * sends
    assert raised.value.outcome_unknown == (sends == 1)


def test_credentials_are_kept_from_plain_http_if_any_endpoint_has_it() -> None:
    transport = Unreachable(ConnectionError())
    with pytest.raises(sdk.ValidationError, match="allow_insecure"):
        Client(["https://a.test", "http://127.0.0.1.test"], http_transport=transport).get(auth=sdk.api_key("key"))
    assert transport.urls == []
