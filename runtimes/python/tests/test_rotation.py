"""The ways to lose a rotated refresh token that the conformance suite cannot stage."""

import asyncio
import threading
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl

import pytest
from program import output_of
from sdk import AsyncClient, Client
from server import PATIENCE, Reply, Request, Server, hang, with_json

from protokeel_runtime import AuthError, CanceledError, CancelToken, Credentials, user_session

ROTATED = with_json(200, {"access_token": "one", "refresh_token": "second"})


def session(issuer: Server, on_rotate: Callable[[str], object], **options: Any) -> Credentials:
    return user_session(
        token_endpoint=issuer.url, client_id="app", refresh_token="first", on_rotate=on_rotate, **options
    )


def after(wait: Callable[[], object], reply: Reply) -> Reply:
    def late(request: Request) -> None:
        wait()
        reply(request)

    return late


# A close or an exit that does not wait is over long before this answer.
SLOW = after(lambda: time.sleep(0.7), ROTATED)


def test_a_token_is_saved_from_a_reply_that_is_refused(client: Client, issuer: Server) -> None:
    saved: list[str] = []
    issuer.script = [with_json(200, {"refresh_token": "second"})]
    with pytest.raises(AuthError, match="no bearer token"):
        client.get(auth=session(issuer, saved.append))
    assert saved == ["second"]


def test_a_failed_save_is_tried_again_while_the_server_is_down(client: Client, issuer: Server) -> None:
    offered: list[str] = []

    def save(token: str) -> None:
        offered.append(token)
        if len(offered) == 1:
            raise OSError("no room")

    issuer.script = [ROTATED, with_json(503, {})]
    auth = session(issuer, save)
    for message in ("no room", "503"):
        with pytest.raises(AuthError, match=message):
            client.get(auth=auth, retry=False)
    assert offered == ["second"] * 2


def test_an_answer_after_the_timeout_is_not_lost(client: Client, issuer: Server) -> None:
    saved: list[str] = []
    has_failed = threading.Event()
    issuer.script = [after(lambda: has_failed.wait(PATIENCE), ROTATED), with_json(200, {"access_token": "two"})]
    auth = session(issuer, saved.append, timeout=1)
    with pytest.raises(AuthError, match="did not answer"):
        client.get(auth=auth, retry=False)
    has_failed.set()
    client.get(auth=auth)
    assert saved == ["second"]
    assert [dict(parse_qsl(body))[b"refresh_token"] for _, body in issuer.seen] == [b"first", b"second"]


def test_a_refresh_that_is_never_answered_is_given_up(client: Client, issuer: Server) -> None:
    issuer.script = [hang, ROTATED, ROTATED]
    assert client.get(auth=session(issuer, lambda _: None, timeout=0.3)) == "hi"


def test_close_waits_for_a_refresh(server: Server, issuer: Server) -> None:
    saved: list[str] = []
    token = CancelToken()
    issuer.script = [after(token.cancel, SLOW)]
    with Client(server.url, auth=session(issuer, saved.append)) as client, pytest.raises(CanceledError):
        client.get(cancel=token)
    assert saved == ["second"]


def test_aclose_waits_for_the_refresh_of_a_calls_own_credentials(server: Server, issuer: Server) -> None:
    saved: list[str] = []
    token = CancelToken()
    issuer.script = [after(token.cancel, SLOW)]

    async def main() -> None:
        async with AsyncClient(server.url) as client:
            with pytest.raises(CanceledError):
                await client.get(cancel=token, auth=session(issuer, saved.append))

    asyncio.run(main())
    assert saved == ["second"]


@pytest.mark.parametrize(
    "call", ["sdk.Client(url, auth=auth).get()", "asyncio.run(sdk.AsyncClient(url, auth=auth).get())"]
)
def test_exit_waits_for_a_background_refresh(server: Server, issuer: Server, call: str) -> None:
    # The first token is due for renewal after a second. The program ends once that has begun.
    issuer.script = [with_json(200, {"access_token": "one", "expires_in": 2}), SLOW]
    program = f"""
import asyncio, time, sdk, protokeel_runtime as runtime
url = {server.url!r}
auth = runtime.user_session(token_endpoint={issuer.url!r}, client_id="app", refresh_token="first", on_rotate=print)
{call}
time.sleep(1)
{call}
"""
    assert output_of(program) == "second\n"
