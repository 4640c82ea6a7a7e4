"""Requests to a token endpoint. oauthlib writes and reads them, and pyqwest carries them."""

import base64
import json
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

_MAX_BYTES = 1024 * 1024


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
        self._timeout = timeout if timeout and timeout < 1e9 else None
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

    def request(self, grant: str, scopes: list[str], refresh_token: str | None = None) -> tuple[Token, str | None]:
        """Gives the access token, and any new refresh token."""
        form = self._library.prepare_token_request(
            grant, **self._form, scope=scopes or None, refresh_token=refresh_token
        )
        asked_at = time.time()
        status, body = self._post(form.encode())
        reply = self._parse(status, body, [*self._secrets, refresh_token or ""])
        lifetime, successor = reply.get("expires_in"), reply.get("refresh_token")
        token = Token(reply["access_token"], asked_at + lifetime if lifetime and 0 < lifetime < 1e10 else None)
        return token, successor if successor and isinstance(successor, str) else None

    def _post(self, form: bytes) -> tuple[int, str]:
        body = bytearray()
        try:
            with self._client.stream("POST", self._url.text, self._headers, form, timeout=self._timeout) as response:
                for chunk in response.content:
                    body += chunk
                    if len(body) > _MAX_BYTES:
                        break
                return response.status, body.decode(errors="replace")
        except Exception as error:
            # The text starts with the URL, whose query may be a secret.
            why = str(error).rpartition("): ")[2]
        raise OAuthError(f"the token endpoint did not answer ({why})", transient="certificate" not in why.lower())

    def _parse(self, status: int, body: str, secrets: list[str]) -> Any:
        # No error here has a cause, since the library's would quote the body.
        reply = _object_in(body)
        if status != 200 or "error" in reply:
            code = one_line(redact(str(reply.get("error") or "request_failed"), secrets), 100)
            said = one_line(redact(str(reply.get("error_description") or ""), secrets), 300)
            message = f"the token endpoint answered {status}, {code}{said and ': '}{said}"
            raise OAuthError(message, code, status, transient=status in (408, 429) or status >= 500)
        try:
            token = self._library.parse_token_response(json.dumps(reply))
        except Exception:
            token = {}
        if not isinstance(token.get("access_token"), str) or str(token.get("token_type", "bearer")).lower() != "bearer":
            raise OAuthError("the token endpoint's reply holds no bearer token", "invalid_response", status)
        return token


def _object_in(body: str) -> dict[str, Any]:
    try:
        value = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
