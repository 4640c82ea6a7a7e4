"""The client credentials and refresh grants (A6, A7)."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, Unpack

from ..auth.cached_token import Token, cached_token
from ..auth.credentials import Credentials
from ..base import check
from ..wire.http import Tls
from .session import Session
from .token_endpoint import TokenEndpoint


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
    """The seconds to wait for each token request. By default 20. A refresh stays open for three times as long."""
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
    return _credentials(token_endpoint, client_id, secret, options, TokenEndpoint.client_token)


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
        on_rotate: Gets each new refresh token, to save it. It runs on a worker thread, which exit
            waits for. If it raises, the call fails, and the next call tries to save again.
    """
    if on_rotate is not None:
        check.plain_function("on_rotate", on_rotate)
    secret = None if client_secret is None else _text("client_secret", client_secret)
    session = Session(_text("refresh_token", refresh_token), on_rotate)
    return _credentials(token_endpoint, client_id, secret, options, session.token)
