"""Cancellation from any thread."""

import threading
from collections.abc import Callable


class CancelToken:
    """Cancels the calls that are given it as `cancel=`. They fail with `CanceledError`.

    Any thread may cancel it, and it stays cancelled.
    """

    def __init__(self) -> None:
        # Reentrant, since a signal handler may cancel.
        self._lock = threading.RLock()
        self._cancelled = False
        self._listeners: set[Callable[[], None]] = set()

    @property
    def cancelled(self) -> bool:
        """Whether `cancel` has been called."""
        return self._cancelled

    def cancel(self) -> None:
        """Ends the calls that have this token, and those that get it later."""
        with self._lock:
            self._cancelled = True
            listeners, self._listeners = self._listeners, set()
        for listener in listeners:
            listener()

    def _listen(self, listener: Callable[[], None]) -> None:
        with self._lock:
            self._listeners.add(listener)

    def _unlisten(self, listener: Callable[[], None]) -> None:
        with self._lock:
            self._listeners.discard(listener)
