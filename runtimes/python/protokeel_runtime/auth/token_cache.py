"""One token and the fetch that renews it (A2), as state: no I/O, lock or timer."""

import math
from dataclasses import dataclass

# A refresh starts this long before expiry, or at half the token's life if that is later.
_REFRESH_MARGIN = 60.0
# After a refresh fails, the old token serves for this long before the next one starts.
_REFRESH_PAUSE = 1.0
# A fetch this old counts as hung, and no longer keeps another from starting.
_HUNG_AFTER = 10.0


@dataclass(eq=False, slots=True)
class Fetch:
    generation: int
    hung_at: float


@dataclass(slots=True)
class _Held:
    headers: dict[str, str]
    expires_at: float
    refresh_at: float


class TokenCache:
    def __init__(self) -> None:
        self.latest: Fetch | None = None
        self._held: _Held | None = None
        # Fetches that overlap serve the same waiting calls. Any may answer them; only the latest may fail them.
        self._generation = 0

    def fresh(self, now: float) -> dict[str, str] | None:
        """The token, unless a refresh is due."""
        held = self._held
        return held.headers if held and now < held.refresh_at else None

    def usable(self, now: float) -> dict[str, str] | None:
        held = self._held
        return held.headers if held and now < held.expires_at else None

    def start_fetch(self, now: float) -> Fetch | None:
        """Gives a fetch to run, unless one is under way."""
        if self.latest and now < self.latest.hung_at:
            return None
        self.latest = Fetch(self._generation, now + _HUNG_AFTER)
        return self.latest

    def succeed(self, fetch: Fetch, headers: dict[str, str], expires_at: float, now: float) -> bool:
        """Takes a fetch's token, and says whether it answers the waiting calls."""
        if fetch.generation != self._generation:
            return False
        margin = 0 if expires_at == math.inf else min(_REFRESH_MARGIN, max(0, expires_at - now) / 2)
        self._held = _Held(headers, expires_at, expires_at - margin)
        self._close_generation()
        return True

    def fail(self, fetch: Fetch, now: float) -> bool:
        """Notes a fetch's failure, and says whether it fails the waiting calls."""
        if fetch is not self.latest:
            return False
        if self._held:
            self._held.refresh_at = min(self._held.expires_at, now + _REFRESH_PAUSE)
        self._close_generation()
        return True

    def drop(self, rejected: dict[str, str]) -> None:
        """Forgets the token if it is the one that the server rejected (A3)."""
        if self._held and self._held.headers.items() <= rejected.items():
            self._held = None

    def _close_generation(self) -> None:
        self._generation += 1
        self.latest = None
