"""Spaces attempts to stay within a rate (H3)."""

import asyncio
import math
import threading
import time

from connectrpc.code import Code

from ..base import check
from ..errors.failure import Failure


class RateLimiter:
    """Spaces a client's attempts, retries too. They wait in order.

    One whose wait would pass its deadline, or that finds the queue full, fails at once with
    `RateLimitError`. Clients that are given the same limiter share its rate.

    Args:
        per_second: Attempts a second, on average. It may be a fraction.
        burst: How many attempts may go at once after a quiet spell.
        max_queue: How many attempts may wait.
    """

    def __init__(self, *, per_second: float, burst: int = 1, max_queue: int = 1000) -> None:
        check.number("per_second", check.given("per_second", per_second))
        if not 0 < per_second < math.inf:
            check.refuse("per_second", "a number above 0", str(per_second))
        check.count("burst", check.given("burst", burst))
        check.count("max_queue", check.given("max_queue", max_queue), 0)
        self._interval = 1 / per_second
        self._allowance = (burst - 1) * self._interval
        self._max_queue = max_queue
        self._lock = threading.Lock()
        # Each attempt books an interval. These are the ends of the bookings that were used, and of those that wait.
        self._used_until = -math.inf
        self._queue: dict[float, None] = {}

    def _book(self, now: float, time_left: float) -> tuple[float, float]:
        """Gives the wait, and the booking to release after it."""
        with self._lock:
            start = max(now, self._used_until, next(reversed(self._queue), now))
            wait, booking = start - self._allowance - now, start + self._interval
            if wait <= 1e-9:
                self._used_until = booking
                return 0, booking
            is_full = len(self._queue) >= self._max_queue
            if is_full or wait >= time_left:
                why = "its queue is full" if is_full else "the wait would pass the deadline"
                message = f"the client's rate limit is reached, and {why}"
                raise Failure(Code.RESOURCE_EXHAUSTED, message, kind="rate_limit", min_delay=wait)
            self._queue[booking] = None
            return wait, booking

    def _release(self, booking: float, *, used: bool) -> None:
        with self._lock:
            self._queue.pop(booking, None)
            if used:
                self._used_until = max(self._used_until, booking)

    async def _take(self, time_left: float) -> None:
        wait, booking = self._book(time.monotonic(), time_left)
        if wait:
            used = False
            try:
                await asyncio.sleep(wait)
                used = True
            finally:
                self._release(booking, used=used)
