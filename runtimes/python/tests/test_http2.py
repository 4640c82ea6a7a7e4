"""Unary Connect calls over HTTP/2, whose replies only HTTP/2 itself can show to be whole (E5)."""

import asyncio
import gc
import socket
import ssl
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyqwest
import pytest
import trustme
from h2.errors import ErrorCodes
from http2_server import Http2Server, Peer, echo, serving_http2
from hyperframe.frame import GoAwayFrame
from sdk import AsyncClient, Client, note
from server import PATIENCE, Server

import protokeel_runtime as sdk

AUTHORITY = trustme.CA()
CA = AUTHORITY.cert_pem.bytes()
UNSAFE = {"test.Notes": sdk.Policy(idempotent=False)}


@pytest.fixture
def plain() -> Iterator[Http2Server]:
    with serving_http2() as server:
        yield server


def server_context(*, is_mutual: bool = False) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert("127.0.0.1").configure_cert(context)
    if is_mutual:
        AUTHORITY.configure_trust(context)
        context.verify_mode = ssl.CERT_REQUIRED
        # Under TLS 1.3 this server's reset may overtake its alert.
        context.maximum_version = ssl.TLSVersion.TLSv1_2
    return context


def cut(peer: Peer) -> None:
    peer.send(peer.body, end=False)
    peer.h2.reset_stream(peer.stream_id, ErrorCodes.NO_ERROR)


def check_tells_cut_from_whole(server: Http2Server, **options: Any) -> None:
    server.script = [cut]
    with Client(server.url, retry=False, **options) as client:
        with pytest.raises(sdk.NetworkError) as raised:
            client.get()
        assert raised.value.outcome_unknown
        assert (client.get(), client.get("")) == ("hi", "")


def test_a_reset_is_told_from_an_end(plain: Http2Server) -> None:
    check_tells_cut_from_whole(plain, http_version="2")
    assert len(plain.peers) == 1


def test_a_reset_is_told_from_an_end_on_the_users_transport(plain: Http2Server) -> None:
    transport = pyqwest.HTTPTransport(
        http_version=pyqwest.HTTPVersion.HTTP2, proxy=pyqwest.Proxy("http://localhost", no_proxy="127.0.0.1")
    )
    check_tells_cut_from_whole(plain, http_transport=transport)


def test_a_reset_is_told_from_an_end_under_mutual_tls() -> None:
    issued = AUTHORITY.issue_cert("client.test")
    tls = sdk.Tls(ca=CA, cert=issued.cert_chain_pems[0].bytes(), key=issued.private_key_pem.bytes())
    with serving_http2(server_context(is_mutual=True)) as server:
        check_tells_cut_from_whole(server, tls=tls)
        # Only the runtime's own client names the reset's code.
        server.script = [cut]
        with Client(server.url, tls=tls, retry=False) as client, pytest.raises(sdk.NetworkError, match="NO_ERROR"):
            client.get()


def test_the_systems_authorities_are_trusted(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "ca.pem").write_bytes(CA)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    with serving_http2(server_context()) as server:
        check_tells_cut_from_whole(server)
        assert len(server.peers) == 1


@pytest.mark.parametrize(
    ("host", "ca", "is_mutual"),
    [
        ("127.0.0.1", None, False),
        ("127.0.0.1", trustme.CA().cert_pem.bytes(), False),
        ("localhost", CA, False),
        ("127.0.0.1", CA, True),
    ],
    ids=["unknown to the system", "another authority", "another name", "no certificate"],
)
def test_a_certificate_failure_is_not_retried(host: str, ca: bytes | None, is_mutual: bool) -> None:
    with (
        serving_http2(server_context(is_mutual=is_mutual)) as server,
        Client(f"https://{host}:{server.port}", tls=sdk.Tls(ca=ca)) as client,
        pytest.raises(sdk.NetworkError, match=r"TLS failed .* after 1 attempt$"),
    ):
        client.get()
    assert server.seen == []


def test_the_environments_proxy_is_not_passed_by(server: Server, monkeypatch: pytest.MonkeyPatch) -> None:
    for name in ("https_proxy", "HTTPS_PROXY"):
        monkeypatch.setenv(name, server.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    # The proxy's refusal to tunnel is the only way to this error.
    with Client("https://api.test", retry=False) as client, pytest.raises(sdk.NetworkError, match="tunnel"):
        client.get()


def test_a_request_larger_than_the_servers_window_is_sent_whole(plain: Http2Server) -> None:
    plain.script = [lambda peer: peer.send(b"", end=True)]
    with Client(plain.url, http_version="2") as client:
        client.get("x" * 300_000)
    assert plain.seen == [note("x" * 300_000).to_binary()]


def test_calls_share_a_connection_and_keep_to_its_limit_on_streams(plain: Http2Server) -> None:
    async def main() -> list[str]:
        async with AsyncClient(plain.url, http_version="2", retry=False) as client:
            return await asyncio.gather(*map(client.get, texts))

    plain.max_streams, texts = 2, [str(number) for number in range(40)]
    assert (asyncio.run(main()), len(plain.peers)) == (texts, 1)


def test_a_reply_may_follow_a_goaway(plain: Http2Server) -> None:
    def go_away_first(peer: Peer) -> None:
        peer.flush()
        peer.request.sendall(GoAwayFrame(last_stream_id=peer.stream_id).serialize())
        echo(peer)

    plain.script = [go_away_first]
    with Client(plain.url, http_version="2", retry=False) as client:
        assert client.get() == "hi"
        plain.closed.get(timeout=PATIENCE)
        assert (client.get(), len(plain.peers)) == ("hi", 2)


def test_a_connection_that_closed_while_the_loop_stood_still_is_not_used(plain: Http2Server) -> None:
    async def main() -> None:
        async with AsyncClient(plain.url, http_version="2", policies=UNSAFE) as client:
            await client.get()
            plain.peers[0].request.shutdown(socket.SHUT_RDWR)
            plain.closed.get(timeout=PATIENCE)
            time.sleep(0.02)
            assert await client.get() == "hi"

    asyncio.run(main())


def test_a_client_outlives_a_loop_whose_connection_ends_with_it(plain: Http2Server) -> None:
    async def call() -> None:
        assert await client.get() == "hi"
        assert asyncio.all_tasks() == {asyncio.current_task()}

    client = AsyncClient(plain.url, http_version="2")
    for _ in range(2):
        asyncio.run(call())
        plain.closed.get(timeout=PATIENCE)


def test_closing_or_dropping_a_client_closes_its_connection(plain: Http2Server) -> None:
    with Client(plain.url, http_version="2") as closed:
        closed.get()
    plain.closed.get(timeout=PATIENCE)

    async def main() -> None:
        await asyncio.create_task(AsyncClient(plain.url, http_version="2").get())
        gc.collect()
        await asyncio.to_thread(plain.closed.get, timeout=PATIENCE)

    asyncio.run(main())


def test_a_server_that_speaks_only_http1_is_a_network_error(server: Server) -> None:
    with Client(server.url, http_version="2", retry=False) as client, pytest.raises(sdk.NetworkError, match="HTTP/2"):
        client.get()
