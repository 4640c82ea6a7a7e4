import base64
import sys
from typing import Any
from urllib.parse import parse_qsl

import pytest
from sdk import Client
from server import Server, with_json, with_status

from protokeel_runtime import AuthError, Credentials, OAuthError, client_credentials, user_session

SECRET = "s3cret:with space"


def machine(url: str, **options: Any) -> Credentials:
    return client_credentials(token_endpoint=url, client_id="app", client_secret=SECRET, **options)


def forms(issuer: Server) -> list[dict[str, str]]:
    return [dict(parse_qsl(body.decode())) for _, body in issuer.seen]


def cause_of(client: Client, auth: Credentials) -> OAuthError:
    with pytest.raises(AuthError) as raised:
        client.get(auth=auth, retry=False)
    assert isinstance(raised.value.__cause__, OAuthError)
    return raised.value.__cause__


def test_the_secret_goes_in_basic_auth_and_the_token_is_kept(client: Client, server: Server, issuer: Server) -> None:
    issuer.script = [with_json(200, {"access_token": "one", "expires_in": "3600", "scope": "other"})]
    auth = machine(issuer.url, scopes=["a", "b"], parameters={"audience": "x&y"})
    client.get(auth=auth)
    client.get(auth=auth)
    assert forms(issuer) == [{"grant_type": "client_credentials", "scope": "a b", "audience": "x&y"}]
    assert issuer.header("authorization") == [f"Basic {base64.b64encode(b'app:s3cret%3Awith%20space').decode()}"]
    assert server.header("authorization") == ["Bearer one"] * 2


def test_the_secret_can_go_in_the_form(client: Client, issuer: Server) -> None:
    issuer.script = [with_json(200, {"access_token": "one"})]
    client.get(auth=machine(issuer.url, client_auth="post"))
    assert forms(issuer) == [{"grant_type": "client_credentials", "client_id": "app", "client_secret": SECRET}]
    assert issuer.header("authorization") == [None]


def test_a_rotated_token_is_reported_and_a_revoked_one_rests(client: Client, server: Server, issuer: Server) -> None:
    saved: list[str] = []
    issuer.script = [
        with_json(200, {"access_token": "one", "refresh_token": "refresh-two"}),
        with_json(400, {"error": "invalid_grant", "error_description": "refresh-two\nis revoked"}),
    ]
    server.script = [with_status("unauthenticated")]
    auth = user_session(token_endpoint=issuer.url, client_id="app", refresh_token="refresh-one", on_rotate=saved.append)
    assert str(cause_of(client, auth)) == "the token endpoint answered 400, invalid_grant: [redacted] is revoked"
    assert cause_of(client, auth).code == "invalid_grant"
    assert saved == ["refresh-two"]
    assert [form["refresh_token"] for form in forms(issuer)] == ["refresh-one", "refresh-two"]


def test_a_failed_save_hides_the_token_and_is_tried_again(client: Client, issuer: Server) -> None:
    offered: list[str] = []

    def save(token: str) -> None:
        offered.append(token)
        if len(offered) == 1:
            raise OSError(f"no room for {token}")

    issuer.script = [
        with_json(200, {"access_token": "one", "refresh_token": "refresh-two"}),
        with_json(200, {"access_token": "two"}),
    ]
    auth = user_session(token_endpoint=issuer.url, client_id="app", refresh_token="refresh-one", on_rotate=save)
    error = cause_of(client, auth)
    assert (error.code, str(error).rpartition(": ")[2]) == ("store_failed", "no room for [redacted]")
    client.get(auth=auth)
    assert offered == ["refresh-two"] * 2


def test_an_async_function_is_refused_where_nothing_would_await_it() -> None:
    async def save(_token: str) -> None: ...

    with pytest.raises(TypeError, match="on_rotate must be a plain function"):
        user_session(token_endpoint="http://127.0.0.1/token", client_id="app", refresh_token="one", on_rotate=save)


@pytest.mark.parametrize(
    ("status", "body", "code", "transient"),
    [
        (200, "a login page", "invalid_response", False),
        (200, {"access_token": "one", "token_type": "DPoP"}, "invalid_response", False),
        (200, {"error": "invalid_client"}, "invalid_client", False),
        (502, [], "request_failed", True),
        (307, {}, "request_failed", False),
    ],
)
def test_a_bad_reply_is_named(
    client: Client, server: Server, issuer: Server, status: int, body: object, code: str, transient: bool
) -> None:
    issuer.script = [with_json(status, body, {"location": server.url})]
    error = cause_of(client, machine(issuer.url))
    assert (error.code, error.transient, server.seen) == (code, transient, [])


def test_a_token_endpoint_needs_tls_beyond_loopback() -> None:
    with pytest.raises(ValueError, match="unless allow_insecure"):
        machine("http://id.test/token")


def test_a_missing_library_gives_the_command_to_install_it(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "oauthlib.oauth2.rfc6749", None)
    with pytest.raises(ImportError, match="pip install 'oauthlib"):
        machine("http://127.0.0.1/token")
