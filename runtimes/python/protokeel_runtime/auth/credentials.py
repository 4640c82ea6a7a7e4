"""The credentials interface, and the kinds that cache nothing."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from ..base import check
from ..base.background import invoke


class CredentialsRequest(NamedTuple):
    """What credentials are asked for."""

    method: str
    """The method being called, as `package.Service/Method`."""
    scopes: Sequence[str]
    """The scopes that its policy names."""
    deadline: float
    """When the call times out, by `time.monotonic`, or infinity."""
    on_refresh: Callable[[], None]
    """Reports that a new token is being fetched, as a `RefreshEvent`."""


class Credentials(Protocol):
    """A source of credentials. `bearer`, `cached_token` and `api_key` make the usual ones.

    Each method may be `async`, or may block: a plain one runs on a worker thread. An optional
    `on_rejected(headers, request)` learns that the server rejected these headers. `get_headers` is
    then asked again, and the call is replayed once if the answer differs.
    """

    def get_headers(self, request: CredentialsRequest, /) -> Mapping[str, str] | Awaitable[Mapping[str, str]]:
        """Gives the headers for one attempt. Their values are treated as secrets.

        If it raises, the call fails with `AuthError`. A `TransientError` is retried first.
        """
        ...


class TransientError(Exception):
    """Raise this from credentials to have the call retried. Any exception with `transient = True` will do."""

    transient = True


class CheckedCredentials:
    """The runtime's own kinds, whose headers need no further check."""

    def at_hand(self, scopes: Sequence[str]) -> dict[str, str] | None:
        """The headers, if they can be had without any work. Callers do not change them."""
        return None


def check_auth(auth: object) -> None:
    if auth is not None and auth is not False and not callable(getattr(auth, "get_headers", None)):
        check.wrong_type("auth", "credentials, such as bearer(token), or False", auth)


def clean_token(name: str, token: object) -> str:
    """Gives the trimmed token, or raises an error that does not quote it (A5)."""
    return check.header_value(name, token) or check.refuse(name, "some text", "an empty string")


class TokenHeader:
    """Puts a token in its header."""

    def __init__(self, header: str, prefix: str) -> None:
        self._name = check.header_name("header", header)
        self._prefix = check.header_value("prefix", prefix)

    def __call__(self, token: object) -> dict[str, str]:
        return {self._name: f"{self._prefix} {clean_token('token', token)}".lstrip()}


class _Fixed(CheckedCredentials):
    def __init__(self, headers: dict[str, str]) -> None:
        self._headers = headers

    def at_hand(self, scopes: Sequence[str]) -> dict[str, str]:
        return self._headers

    async def get_headers(self, request: CredentialsRequest, /) -> Mapping[str, str]:
        return dict(self._headers)


class _Asking:
    def __init__(self, function: Callable[[CredentialsRequest], object], to_header: TokenHeader) -> None:
        self._function = function
        self._to_header = to_header

    async def get_headers(self, request: CredentialsRequest, /) -> Mapping[str, str]:
        return self._to_header(await invoke(self._function, request))


def bearer(
    token: str | Callable[[CredentialsRequest], str | Awaitable[str]],
    *,
    header: str = "authorization",
    prefix: str = "Bearer",
) -> Credentials:
    """Sends a token. A function is asked on every attempt, which suits a library with its own cache."""
    to_header = TokenHeader(header, prefix)
    return _Asking(token, to_header) if callable(token) else _Fixed(to_header(token))


def api_key(key: str, *, header: str = "x-api-key") -> Credentials:
    """Sends a fixed key in a header."""
    return bearer(clean_token("key", key), header=header, prefix="")
