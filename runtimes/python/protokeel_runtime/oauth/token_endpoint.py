"""Requests to a token endpoint. oauthlib writes them, and pyqwest carries them."""

import base64
import time
from collections.abc import Mapping
from typing import Any, Literal
from urllib.parse import quote

import pyqwest

from ..auth.cached_token import Token
from ..base import check
from ..base.secrets import one_line, redact
from ..base.urls import parse_url
from ..wire.http import Tls, transport_settings
from .reply import MAX_BYTES, Reply

# These need a proof with each request. Any other type is some vendor's word for a bearer token.
_BOUND_TYPES = ("dpop", "mac", "pop")


class OAuthError(Exception):
    """Why no token could be had. A call has it as the `__cause__` of its `AuthError`. It holds no secret."""

    def __init__(
        self, message: str, code: str = "request_failed", http_status: int | None = None, *, transient: bool = False
    ) -> None:
        super().__init__(message)
        self.code = code
        """The server's `error`, such as `invalid_grant`, or `request_failed`, `invalid_response`, `store_failed`."""
        self.http_status = http_status
        self.transient = transient
        """Trying again may work. A call does so by itself."""


def _oauthlib() -> Any:
    try:
        from oauthlib.oauth2.rfc6749 import parameters  # type: ignore[import-untyped,import-not-found,unused-ignore]
    except ImportError:
        raise ImportError("OAuth needs one more package: pip install 'oauthlib>=3.3,<5'") from None
    return parameters


class TokenEndpoint:
    """Its requests block, so they run on a worker thread, where no call's cancellation can lose a reply."""

    def __init__(
        self,
        url: str,
        client_id: str,
        client_secret: str | None,
        *,
        client_auth: Literal["basic", "post"] = "basic",
        parameters: Mapping[str, str] | None = None,
        timeout: float = 20.0,
        tls: Tls | None = None,
        allow_insecure: bool = False,
    ) -> None:
        self._url = parse_url("token_endpoint", url, query=True)
        check.instance("allow_insecure", allow_insecure, bool)
        if self._url.is_insecure and not allow_insecure:
            check.refuse("token_endpoint", "https:// or loopback, unless allow_insecure is set", self._url.host)
        check.one_of("client_auth", client_auth, ("basic", "post"))
        check.instance("parameters", parameters, Mapping)
        check.seconds("timeout", timeout)
        check.instance("tls", tls, Tls)
        self._library = _oauthlib()
        self.timeout = timeout if timeout and timeout < 1e9 else None
        self._form = dict(parameters or {})
        self._headers = {"content-type": "application/x-www-form-urlencoded", "accept": "application/json"}
        self._secrets = [] if client_secret is None else [client_secret]
        if client_secret is not None and client_auth == "basic":
            pair = base64.b64encode(f"{quote(client_id, safe='')}:{quote(client_secret, safe='')}".encode()).decode()
            self._headers["authorization"] = f"Basic {pair}"
            self._secrets.append(pair)
        else:
            self._form |= {"client_id": client_id, **({"client_secret": client_secret} if client_secret else {})}
        self._client = pyqwest.SyncClient(pyqwest.SyncHTTPTransport(**transport_settings([self._url], tls)))

    def client_token(self, scopes: list[str]) -> Token:
        return self.judge(self.post("client_credentials", scopes, self.timeout))

    def post(self, grant: str, scopes: list[str], limit: float | None, refresh_token: str | None = None) -> Reply:
        form = self._library.prepare_token_request(
            grant, **self._form, scope=scopes or None, refresh_token=refresh_token
        )
        asked_at, status, body = time.time(), 0, bytearray()
        try:
            with self._client.stream("POST", self._url.text, self._headers, form.encode(), timeout=limit) as response:
                status = response.status
                for chunk in response.content:
                    body += chunk
                    if len(body) > MAX_BYTES:
                        break
        except Exception as error:
            # The text starts with the URL, whose query may be a secret.
            return Reply(asked_at, status, bytes(body), fault=str(error).rpartition("): ")[2])
        return Reply(asked_at, status, bytes(body))

    def judge(self, reply: Reply, sent_refresh_token: str = "") -> Token:
        """Gives a reply's access token, or raises an error that holds no secret."""
        if reply.fault is not None:
            raise unanswered(reply.fault)
        # Some servers send an error with status 200.
        if not reply.is_success or reply.text("error"):
            raise _refusal(reply, [*self._secrets, sent_refresh_token, reply.refresh_token])
        token = reply.text("access_token")
        if not (token and token.isascii() and token.isprintable()) or reply.text("token_type").lower() in _BOUND_TYPES:
            raise OAuthError("the token endpoint's reply holds no bearer token", "invalid_response", reply.status)
        lifetime = reply.seconds("expires_in") or reply.seconds("expires")
        # Counting from the request errs towards an early refresh.
        return Token(token, lifetime and reply.asked_at + lifetime)


def unanswered(why: str) -> OAuthError:
    return OAuthError(f"the token endpoint did not answer ({why})", transient="certificate" not in why.lower())


def _refusal(reply: Reply, secrets: list[str]) -> OAuthError:
    code = one_line(redact(reply.text("error") or "request_failed", secrets), 100)
    said = one_line(redact(reply.text("error_description"), secrets), 300)
    message = f"the token endpoint answered {reply.status}, {code}{said and ': '}{said}"
    is_transient = reply.status in (408, 429) or reply.status >= 500 or code == "temporarily_unavailable"
    return OAuthError(message, code, reply.status, transient=is_transient)
