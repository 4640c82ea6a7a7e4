"""Work that goes on beside a call: tasks, and threads for the user's blocking functions."""

import asyncio
import contextlib
import contextvars
import functools
import inspect
import os
import queue
import threading
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from typing import Any, TypeVar

T = TypeVar("T")

_IDLE_SECONDS = 5.0
# The loop holds a task only weakly.
_tasks: set[asyncio.Task[Any]] = set()
_Inbox = queue.SimpleQueue[Callable[[], Callable[[], None]]]
_idle: list[_Inbox] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def spawn(work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
    """Starts a task whose outcome nobody has to read."""
    task = asyncio.create_task(work)
    _tasks.add(task)
    task.add_done_callback(_forget)
    return task


def _forget(task: asyncio.Task[Any]) -> None:
    _tasks.discard(task)
    if not task.cancelled():
        task.exception()


def post(loop: asyncio.AbstractEventLoop, action: Callable[..., object], *args: object) -> None:
    """Runs an action on a loop, from any thread. On a closed loop nobody is left to care."""
    with contextlib.suppress(RuntimeError):
        loop.call_soon_threadsafe(action, *args)


def settle(future: asyncio.Future[Any], value: object, error: BaseException | None) -> None:
    """Gives a future its outcome, from any thread, unless its waiter has left."""

    def give() -> None:
        if future.done():
            return
        if error is None:
            future.set_result(value)
        else:
            # A future refuses a StopIteration.
            future.set_exception(RuntimeError(repr(error)) if isinstance(error, StopIteration) else error)

    post(future.get_loop(), give)


def _work(inbox: _Inbox) -> None:
    while True:
        try:
            report = inbox.get(timeout=_IDLE_SECONDS)()
        except queue.Empty:
            with contextlib.suppress(ValueError):
                _idle.remove(inbox)
                return
            continue  # Someone has just taken this thread.
        # Idle before the report, so that the caller's next job comes to this same thread.
        _idle.append(inbox)
        report()
        del report


def in_thread(function: Callable[..., T], *args: object) -> asyncio.Future[T]:
    """Runs a blocking function. Unlike an executor's, a thread that hangs holds up neither others nor exit."""
    future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
    context = contextvars.copy_context()

    def job() -> Callable[[], None]:
        try:
            return functools.partial(settle, future, context.run(function, *args), None)
        except BaseException as error:
            return functools.partial(settle, future, None, error)

    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = _Inbox()
        threading.Thread(target=_work, args=(inbox,), name="protokeel-worker", daemon=True).start()
    inbox.put(job)
    return future


async def invoke(function: Callable[..., Any], *args: object) -> Any:
    """Calls a user's function, which may be async or may block."""
    if inspect.iscoroutinefunction(function):
        return await function(*args)
    result = await in_thread(function, *args)
    return await result if inspect.isawaitable(result) else result


async def iterate_in_thread(items: Iterable[T]) -> AsyncIterator[T]:
    """Reads an iterable that may block."""
    if isinstance(items, list | tuple):
        for item in items:
            yield item
        return
    source = await in_thread(iter, items)
    end: Any = object()
    try:
        while (item := await in_thread(next, source, end)) is not end:
            yield item
    finally:
        if inspect.isgenerator(source):
            in_thread(_close, source)


def _close(generator: Any) -> None:
    # One that is blocked in another thread cannot be closed, and ends when it is collected.
    with contextlib.suppress(Exception):
        generator.close()
