"""Takes turns among a client's endpoints, and keeps track of which are failing (H2)."""

import threading
from collections.abc import Sequence

from ..base.urls import Url
from ..errors.failure import Failure

# A failing endpoint sits out for this long, and twice as long after each probe that fails.
_FIRST_REST = 1.0
_MAX_REST = 30.0


class Endpoint:
    def __init__(self, url: Url) -> None:
        self.url = url
        self.base = url.text.rstrip("/")
        self.rest = 0.0
        """How long it last sat out. 0 while it is healthy."""
        self.rest_until = 0.0

    def report(self, rest: float, failure: Failure | None, now: float) -> None:
        """`rest` is what the endpoint's was when the attempt began."""
        if failure is not None and failure.kind in ("network", "unavailable", "timeout"):
            self.rest = min(_MAX_REST, rest * 2 or _FIRST_REST)
            self.rest_until = now + self.rest
        else:
            self.rest = self.rest_until = 0


class Endpoints:
    def __init__(self, urls: Sequence[Url]) -> None:
        self.all = [Endpoint(url) for url in urls]
        self._lock = threading.Lock()
        self._turn = 0

    def pick(self, tried: dict[Endpoint, int], now: float) -> Endpoint:
        """`tried` is the call's record of its earlier endpoints, each with its place in time."""
        with self._lock:
            in_turn = self.all[self._turn :] + self.all[: self._turn]
            # Not resting comes first, then not tried for longest. Even if all are resting, one is used.
            best = min(in_turn, key=lambda endpoint: (endpoint.rest_until > now, tried.get(endpoint, 0)))
            # A retry does not use up a turn, or first attempts could all land on one endpoint.
            if not tried:
                self._turn = (self.all.index(best) + 1) % len(self.all)
            # This attempt is the probe. Others stay away until it has shown something.
            if best.rest and best.rest_until <= now:
                best.rest_until = now + best.rest
        tried[best] = max(tried.values(), default=0) + 1
        return best
