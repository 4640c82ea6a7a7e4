"""Credentials that fetch a token and keep it. Threads, loops and clients may share them."""

import asyncio
import math
import threading
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..base import check
from ..base.background import invoke, settle, spawn
from .credentials import CheckedCredentials, Credentials, CredentialsRequest, TokenHeader, TransientError
from .token_cache import Fetch, TokenCache


@dataclass(frozen=True, slots=True)
class Token:
    """A token and its expiry. Without one it is kept until the server rejects it."""

    token: str = field(repr=False)
    expires_at: datetime | float | None = None
    """A `datetime`, or seconds since 1970 as from `time.time`."""

    def __post_init__(self) -> None:
        if self.expires_at is not None and not isinstance(self.expires_at, datetime):
            check.number("expires_at", self.expires_at)
            # A lifetime would make every call fetch a token, and milliseconds would never expire.
            if not 1e8 < self.expires_at < 1e11 and self.expires_at != math.inf:
                check.refuse("expires_at", "a datetime or seconds since 1970", str(self.expires_at))


FetchToken = Callable[[Sequence[str]], str | Token | Awaitable[str | Token]]


class _Slot:
    """The token for one set of scopes, and the calls that wait for it."""

    def __init__(self, scopes: tuple[str, ...]) -> None:
        self.scopes = scopes
        self.cache = TokenCache()
        self.waiters: set[asyncio.Future[dict[str, str]]] = set()

    def answer(self, headers: dict[str, str] | None, error: BaseException | None) -> None:
        for waiter in self.waiters:
            settle(waiter, headers, error)
        self.waiters.clear()


class _CachedToken(CheckedCredentials):
    def __init__(self, fetch: FetchToken, to_header: TokenHeader, per_scope: bool) -> None:
        self._fetch = fetch
        self._to_header = to_header
        self._per_scope = per_scope
        self._lock = threading.Lock()
        self._slots: dict[tuple[str, ...], _Slot] = {}

    def at_hand(self, scopes: Sequence[str]) -> dict[str, str] | None:
        return self._slot(scopes).cache.fresh(time.time())

    async def get_headers(self, request: CredentialsRequest, /) -> Mapping[str, str]:
        slot = self._slot(request.scopes)
        waiter: asyncio.Future[dict[str, str]] = asyncio.get_running_loop().create_future()
        now = time.time()
        with self._lock:
            started = None if slot.cache.fresh(now) else slot.cache.start_fetch(now)
            awaited = slot.cache.latest
            if (usable := slot.cache.usable(now)) is None:
                slot.waiters.add(waiter)
        if started:
            # A task of its own, so that it outlives a call that is cancelled.
            spawn(self._run(slot, started))
            request.on_refresh()
        try:
            return dict(usable or await waiter)
        except asyncio.CancelledError:
            with self._lock:
                slot.waiters.discard(waiter)
                # A fetch that outlasts a call's whole deadline counts as hung. A cancellation says nothing.
                if awaited and time.monotonic() > request.deadline - 0.02:
                    awaited.hung_at = 0
            raise

    async def on_rejected(self, headers: Mapping[str, str], request: CredentialsRequest, /) -> None:
        slot = self._slot(request.scopes)
        with self._lock:
            slot.cache.drop(dict(headers))

    def _slot(self, scopes: Sequence[str]) -> _Slot:
        key = tuple(sorted(set(scopes))) if self._per_scope else ()
        return self._slots.get(key) or self._slots.setdefault(key, _Slot(key))

    async def _run(self, slot: _Slot, fetch: Fetch) -> None:
        try:
            headers, expires_at = self._parse(await invoke(self._fetch, slot.scopes))
        except asyncio.CancelledError:
            self._fail(slot, fetch, TransientError("the token's fetch was cancelled"))
            raise
        except Exception as error:
            self._fail(slot, fetch, error)
        else:
            with self._lock:
                if slot.cache.succeed(fetch, headers, expires_at, time.time()):
                    slot.answer(headers, None)

    def _fail(self, slot: _Slot, fetch: Fetch, error: Exception) -> None:
        with self._lock:
            if slot.cache.fail(fetch, time.time()):
                slot.answer(None, error)

    def _parse(self, fetched: object) -> tuple[dict[str, str], float]:
        if not isinstance(fetched, str | Token):
            check.wrong_type("the fetched token", "a str or a Token", fetched)
        token = Token(fetched) if isinstance(fetched, str) else fetched
        expiry = token.expires_at
        return self._to_header(token.token), expiry.timestamp() if isinstance(expiry, datetime) else expiry or math.inf


def cached_token(
    fetch: FetchToken, *, header: str = "authorization", prefix: str = "Bearer", per_scope: bool = False
) -> Credentials:
    """Fetches a token when one is needed, and keeps it. Concurrent calls share one fetch.

    The token is renewed in the background shortly before it expires, and at once if it is rejected.

    Args:
        fetch: Takes the scopes, and may be `async` or may block. To be retried, it raises `TransientError`.
        per_scope: Keep a token for each set of scopes. Otherwise one serves all, and the scopes are empty.
    """
    check.function("fetch", fetch)
    check.instance("per_scope", per_scope, bool)
    return _CachedToken(fetch, TokenHeader(header, prefix), per_scope)
