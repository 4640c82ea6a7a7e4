"""Work that must not be cut off, such as a token refresh. Exit waits for it, and so does its client's close."""

import contextlib
import contextvars
import threading
import time
from collections.abc import Callable, Iterator

from .background import in_thread

# Closing is not held up for longer than this. The work goes on, and exit still waits for it.
_CLOSE_SECONDS = 10.0

_current: "contextvars.ContextVar[Errands]" = contextvars.ContextVar("errands")


class Errands:
    """The errands that one client's calls began."""

    def __init__(self) -> None:
        self.threads: set[threading.Thread] = set()

    @contextlib.contextmanager
    def adopting(self) -> Iterator[None]:
        """Takes the errands that the block starts, also through a task or a worker thread."""
        previous = _current.set(self)
        try:
            yield
        finally:
            # A coroutine that is collected unfinished gets here in another context.
            with contextlib.suppress(ValueError):
                _current.reset(previous)

    async def finish(self) -> None:
        deadline = time.monotonic() + _CLOSE_SECONDS
        for thread in self.threads.copy():
            if thread.is_alive():
                await in_thread(thread.join, max(0.0, deadline - time.monotonic()))


def start_errand(work: Callable[[], None]) -> None:
    """Runs the work on a thread that is no daemon, so that the interpreter waits for it."""
    threads = _current.get(Errands()).threads

    def run() -> None:
        threads.add(thread)
        try:
            work()
        finally:
            threads.discard(thread)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), name="protokeel-errand", daemon=False)
    thread.start()
