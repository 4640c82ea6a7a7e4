"""Lets blocking code run a coroutine.

pyqwest's blocking calls can be neither cancelled nor interrupted by Ctrl-C, and its asyncio calls can.
So the sync client runs the same code as the async one, on a loop of the runtime's own.
"""

import asyncio
import os
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from ..base.background import post
from ..errors.sdk_error import SdkError

T = TypeVar("T")

# A signal does not wake a thread that waits for a lock on Windows, nor anywhere if it goes to another thread.
_SIGNAL_CHECK_SECONDS = 0.2


class _Portal:
    """One daemon thread for all the sync clients of a package, started at the first call."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._loop: asyncio.AbstractEventLoop | None = None
        self.thread: threading.Thread | None = None

    def loop(self) -> asyncio.AbstractEventLoop:
        with self._lock:
            if self._loop is None:
                loop = asyncio.new_event_loop()
                self.thread = threading.Thread(target=loop.run_forever, name="protokeel-io", daemon=True)
                self.thread.start()
                self._loop = loop
            return self._loop


_portal = _Portal()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_portal.forget)


def run_blocking(work: Callable[[], Coroutine[Any, Any, T]]) -> T:
    """Waits for the work. If the wait is interrupted, the work is cancelled."""
    if threading.current_thread() is _portal.thread:
        raise RuntimeError(
            "a sync client cannot be used from on_event, on_headers, on_trailers or an async function that it runs"
        )
    loop = _portal.loop()
    done = threading.Lock()
    done.acquire()
    tasks: list[asyncio.Task[None]] = []
    outcome: list[Any] = []

    async def run() -> None:
        try:
            outcome[:] = await work(), None
        except BaseException as error:
            outcome[:] = None, error
        finally:
            done.release()

    try:
        loop.call_soon_threadsafe(lambda: tasks.append(loop.create_task(run())))
        while not done.acquire(timeout=_SIGNAL_CHECK_SECONDS):
            pass
    except BaseException:
        post(loop, lambda: [task.cancel() for task in tasks])
        raise
    result: T = outcome[0]
    if isinstance(outcome[1], SdkError):
        # The frames of the I/O thread tell the caller nothing (E7).
        raise outcome.pop().with_traceback(None)
    if outcome[1] is not None:
        raise outcome.pop()
    return result
