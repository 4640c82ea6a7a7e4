"""Fails calls at once while the server seems to be down (H3)."""

import threading

from connectrpc.code import Code

from ..base import check
from ..errors.failure import Failure


class CircuitBreaker:
    """Fails calls with `UnavailableError`, without sending them, after many failures in a row.

    Failures of kind `network`, `unavailable`, `timeout` and `server` count; any other answer shows
    that the server is up. Clients that are given the same breaker share its state.

    Args:
        failures: How many attempts in a row must fail for it to open.
        open_for: The seconds that it stays open before it lets one attempt through as a probe.
    """

    def __init__(self, *, failures: int = 10, open_for: float = 10.0) -> None:
        check.count("failures", check.given("failures", failures))
        check.seconds("open_for", check.given("open_for", open_for))
        self._failures = failures
        self._open_for = open_for
        self._lock = threading.Lock()
        self._streak = 0
        self._open_until = 0.0

    def _admit(self, now: float, *, as_probe: bool) -> None:
        with self._lock:
            if self._streak < self._failures:
                return
            if now < self._open_until:
                raise Failure(Code.UNAVAILABLE, "the circuit breaker is open", min_delay=self._open_until - now)
            if as_probe:
                # If the probe never reports, the next is due after the same time again.
                self._open_until = now + self._open_for

    def _report(self, failure: Failure | None, now: float) -> None:
        with self._lock:
            is_down = failure is not None and failure.kind in ("network", "unavailable", "timeout", "server")
            self._streak = self._streak + 1 if is_down else 0
            if self._streak >= self._failures:
                self._open_until = now + self._open_for
