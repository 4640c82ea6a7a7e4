"""What a caller sees of a call, beyond what the conformance suite asks."""

import asyncio
import gzip
import logging
import queue
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pytest
from connectrpc.request import Headers
from protobuf.wkt import StringValue
from sdk import AsyncClient, Client, note
from server import PATIENCE, Server, greet_first, serving, with_json, with_status

import protokeel_runtime as sdk
from protokeel_runtime.generated import Reason


@pytest.mark.parametrize("streams", [False, True])
def test_the_caller_gets_headers_and_trailers(client: Client, streams: bool) -> None:
    got: list[Headers] = []
    options: sdk.CallOptions = {"on_headers": got.append, "on_trailers": got.append}
    assert (next(iter(list(client.watch(**options)))).value if streams else client.get(**options)) == "hi"
    assert [(part.get("x-first"), part.get("x-last")) for part in got] == [("a", None), (None, "z")]


def test_a_bidirectional_caller_may_wait_for_headers_before_it_sends(client: Client, server: Server) -> None:
    server.script = [greet_first]
    heads: queue.SimpleQueue[Headers] = queue.SimpleQueue()

    def requests() -> Iterator[StringValue]:
        yield note(heads.get(timeout=PATIENCE)["connection"])

    assert list(client.chat(requests(), on_headers=heads.put)) == [note("close")]


def test_requests_can_be_gzipped(server: Server) -> None:
    with Client(server.url, compression="gzip") as client:
        assert client.get("squeezed") == "squeezed"
    assert gzip.decompress(server.seen[0][1]) == note("squeezed").to_binary()


def test_a_header_that_is_not_ascii_does_not_hide_the_error(client: Client, server: Server) -> None:
    server.script = [with_json(404, {"code": "not_found"}, {"x-name": "caf\xe9"})]
    with pytest.raises(sdk.NotFoundError):
        client.get()


def test_a_request_stream_that_raises_fails_the_call_with_that_cause(client: Client, server: Server) -> None:
    def requests() -> Iterator[StringValue]:
        yield note()
        raise KeyError("gone")

    with pytest.raises(sdk.ValidationError) as raised:
        client.upload(requests())
    assert isinstance(raised.value.__cause__, KeyError)
    assert server.seen == []


def test_a_reason_matches_only_in_its_domain() -> None:
    class Shop(Reason):
        SOLD_OUT = "SOLD_OUT"

        @classmethod
        def _domain(cls) -> str:
            return "shop.test"

    error = sdk.ConflictError(sdk.Code.ABORTED, "")
    error.reason, error.domain = "SOLD_OUT", "shop.test"
    assert Shop.of(error) is Shop.SOLD_OUT
    error.domain = "other.test"
    assert (Shop.of(error), Shop.of(KeyError())) == (None, None)


def test_events_and_the_log_tell_each_step(server: Server, caplog: pytest.LogCaptureFixture) -> None:
    events: list[sdk.Event] = []

    def on_event(event: sdk.Event) -> None:
        events.append(event)
        raise RuntimeError("ignored")

    server.script = [with_status("unavailable")]
    caplog.set_level(logging.DEBUG, "notes")
    with Client(server.url, auth=sdk.cached_token(lambda _: "hunter22"), on_event=on_event) as client:
        assert client.get() == "hi"
    steps = [sdk.RefreshEvent, sdk.AttemptEvent, sdk.RetryEvent, sdk.AttemptEvent, sdk.EndEvent]
    assert [type(event) for event in events] == steps
    assert [record.message for record in caplog.records if record.levelno == logging.DEBUG] == list(map(repr, events))
    assert "hunter22" not in caplog.text


def test_threads_and_loops_share_one_token_fetch(server: Server) -> None:
    arrivals: queue.SimpleQueue[None] = queue.SimpleQueue()
    fetches: list[object] = []

    def fetch(scopes: object) -> str:
        fetches.append(scopes)
        for _ in range(16):
            arrivals.get(timeout=PATIENCE)
        return "token-one"

    auth = sdk.cached_token(fetch)

    def call(number: int) -> str:
        arrivals.put(None)
        return (
            client.get(str(number)) if number % 2 else asyncio.run(AsyncClient(server.url, auth=auth).get(str(number)))
        )

    with Client(server.url, auth=auth) as client, ThreadPoolExecutor(16) as pool:
        assert list(pool.map(call, range(16))) == [str(number) for number in range(16)]
    assert (len(fetches), set(server.header("authorization"))) == (1, {"Bearer token-one"})


def test_blocking_credentials_may_call_their_own_client(server: Server) -> None:
    class Signed:
        rejected: Any = None

        def get_headers(self, request: sdk.CredentialsRequest) -> dict[str, str]:
            return {"X-Signature": client.get("second", auth=False) if self.rejected else request.method}

        def on_rejected(self, headers: object, _request: object) -> None:
            self.rejected = headers

    server.script = [with_status("unauthenticated")]
    with Client(server.url, auth=(signed := Signed())) as client:
        assert client.get() == "hi"
    assert signed.rejected == {"x-signature": "test.Notes/Get"}
    assert server.header("x-signature") == ["test.Notes/Get", None, "second"]


def test_a_callback_that_would_deadlock_is_told_so(client: Client) -> None:
    with pytest.raises(sdk.ServerError, match="cannot be used from on_event, on_headers"):
        client.get(on_headers=lambda _: client.get())


def test_loopback_is_not_sent_through_the_environments_proxy(server: Server, monkeypatch: pytest.MonkeyPatch) -> None:
    with serving() as proxy:
        for name in ("http_proxy", "HTTP_PROXY"):
            monkeypatch.setenv(name, proxy.url)
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        with Client(server.url) as client:
            client.get()
    assert (len(server.seen), len(proxy.seen)) == (1, 0)
