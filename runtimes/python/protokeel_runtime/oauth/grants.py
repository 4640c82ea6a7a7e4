"""The client credentials and refresh grants (A6, A7)."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack

from ..auth.cached_token import Token, cached_token
from ..auth.credentials import Credentials
from ..base import check
from ..base.secrets import one_line, redact
from ..wire.http import Tls
from .token_endpoint import OAuthError, TokenEndpoint


class OAuthOptions(TypedDict, total=False):
    scopes: Sequence[str]
    """The scopes for a method that names none. By default none, which lets the server choose."""
    per_scope: bool
    """Keep a token for each method's set of scopes, as by default, or else one for `scopes`."""
    client_auth: Literal["basic", "post"]
    """Where the secret goes. By default "basic"."""
    parameters: Mapping[str, str]
    """Added to each token request, as in `{"audience": ...}`."""
    timeout: float
    """The seconds for each token request. By default 20."""
    tls: Tls
    allow_insecure: bool
    """Allows plain HTTP beyond loopback."""


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        check.wrong_type(name, "a str", value)
    return value.strip() or check.refuse(name, "some text", "an empty string")


def _credentials(
    url: str,
    client_id: str,
    secret: str | None,
    options: OAuthOptions,
    grant: Callable[[TokenEndpoint, list[str]], Token],
) -> Credentials:
    rest: dict[str, Any] = dict(options)
    for name in rest:
        check.one_of("an OAuth option", name, OAuthOptions.__annotations__)
    fallback, per_scope = rest.pop("scopes", ()), rest.pop("per_scope", True)
    check.words("scopes", fallback)
    endpoint = TokenEndpoint(url, _text("client_id", client_id), secret, **rest)
    return cached_token(lambda scopes: grant(endpoint, list(scopes or fallback)), per_scope=per_scope)


def client_credentials(
    *, token_endpoint: str, client_id: str, client_secret: str, **options: Unpack[OAuthOptions]
) -> Credentials:
    """OAuth for a program that acts as itself. It needs the package's `oauth` extra."""
    secret = _text("client_secret", client_secret)
    return _credentials(
        token_endpoint,
        client_id,
        secret,
        options,
        lambda endpoint, scopes: endpoint.request("client_credentials", scopes)[0],
    )


class _Session:
    """Refreshes one at a time, so that a refresh token that was rotated is never sent again."""

    def __init__(self, refresh_token: str, on_rotate: Callable[[str], object] | None) -> None:
        self._lock = threading.Lock()
        self._refresh_token = self._saved = refresh_token
        self._on_rotate = on_rotate
        self._is_revoked = False

    def refresh(self, endpoint: TokenEndpoint, scopes: list[str]) -> Token:
        with self._lock:
            if self._is_revoked:
                raise OAuthError("the refresh token has expired or was revoked", "invalid_grant")
            try:
                token, successor = endpoint.request("refresh_token", scopes, self._refresh_token)
            except OAuthError as error:
                self._is_revoked = error.code == "invalid_grant" and not error.transient
                raise
            self._refresh_token = successor or self._refresh_token
            self._save()
            return token

    def _save(self) -> None:
        if self._on_rotate is None or self._saved == self._refresh_token:
            return
        try:
            self._on_rotate(self._refresh_token)
        except Exception as error:
            why = one_line(redact(str(error), [self._refresh_token]), 300)
        else:
            self._saved = self._refresh_token
            return
        # Raised out here, so that it has no context that could quote the token.
        raise OAuthError(f"on_rotate could not save the refresh token: {why}", "store_failed")


def user_session(
    *,
    token_endpoint: str,
    client_id: str,
    refresh_token: str,
    client_secret: str | None = None,
    on_rotate: Callable[[str], object] | None = None,
    **options: Unpack[OAuthOptions],
) -> Credentials:
    """OAuth for a program that acts for a user, from a refresh token. It needs the package's `oauth` extra.

    Args:
        on_rotate: Gets each new refresh token, to save it. It runs on a worker thread. If it raises,
            the call fails, and the next call tries to save again.
    """
    if on_rotate is not None:
        check.plain_function("on_rotate", on_rotate)
    secret = None if client_secret is None else _text("client_secret", client_secret)
    session = _Session(_text("refresh_token", refresh_token), on_rotate)
    return _credentials(token_endpoint, client_id, secret, options, session.refresh)
