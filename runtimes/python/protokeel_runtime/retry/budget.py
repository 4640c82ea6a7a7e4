"""The retries that a client may still spend (R6)."""

import threading

# Counted in fifths of a token, so that the arithmetic is exact.
_TOKEN = 5
_CAPACITY = 100 * _TOKEN


class RetryBudget:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._left = _CAPACITY

    def take(self) -> bool:
        """Takes the token for one retry, if there is one."""
        with self._lock:
            if self._left < _TOKEN:
                return False
            self._left -= _TOKEN
            return True

    def refund(self, retried: bool) -> None:
        """Credits a call that succeeded."""
        if self._left < _CAPACITY:
            with self._lock:
                self._left = min(_CAPACITY, self._left + (_TOKEN if retried else 1))
