"""Runs Connect's sync interceptors, on worker threads, inside the async call path."""

import asyncio
import functools
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from types import SimpleNamespace
from typing import Any, cast

from connectrpc.interceptor import Interceptor, InterceptorSync, MetadataInterceptorSync

from ..base import check
from ..base.background import in_thread, iterate_in_thread
from ..errors.failure import canceled
from .portal import run_blocking

# Each kind of call, and whether it streams its requests and its responses.
_KINDS = {
    "unary": (False, False),
    "client_stream": (True, False),
    "server_stream": (False, True),
    "bidi_stream": (True, True),
}


class _Bridge:
    """One run of an interceptor. What it starts on the loop ends when the attempt does."""

    def __init__(self, kind: str, intercept: Callable[..., Any], call_next: Callable[..., Any]) -> None:
        self._streams_requests, self._streams_responses = _KINDS[kind]
        self._intercept = intercept
        self._call_next = call_next
        self._tasks: set[asyncio.Task[Any]] = set()
        self._is_closed = False

    def start(self, request: Any, context: object) -> Awaitable[Any]:
        return in_thread(
            self._intercept, self._next, self._blocking(request) if self._streams_requests else request, context
        )

    def close(self) -> None:
        self._is_closed = True
        for task in self._tasks:
            task.cancel()

    def _next(self, request: Any, context: object) -> Any:
        if self._streams_requests:
            request = iterate_in_thread(request)
        if self._streams_responses:
            return self._blocking(self._call_next(request, context))
        return self._wait(lambda: self._call_next(request, context))

    def _blocking(self, messages: AsyncIterator[Any]) -> Iterator[Any]:
        while (message := self._wait(lambda: anext(messages, None))) is not None:
            yield message

    def _wait(self, step: Callable[[], Awaitable[Any]]) -> Any:
        async def tracked() -> Any:
            task = asyncio.current_task()
            if self._is_closed or task is None:
                raise canceled("the attempt is over")
            self._tasks.add(task)
            try:
                return await step()
            finally:
                self._tasks.discard(task)

        return run_blocking(tracked)


async def _single(kind: str, intercept: Any, call_next: Any, request: object, context: object) -> Any:
    bridge = _Bridge(kind, intercept, call_next)
    try:
        return await bridge.start(request, context)
    finally:
        bridge.close()


async def _stream(kind: str, intercept: Any, call_next: Any, request: object, context: object) -> AsyncIterator[Any]:
    bridge = _Bridge(kind, intercept, call_next)
    try:
        async for message in iterate_in_thread(await bridge.start(request, context)):
            yield message
    finally:
        bridge.close()


def to_async(interceptor: InterceptorSync) -> Interceptor:
    methods: dict[str, object] = {}
    if isinstance(interceptor, MetadataInterceptorSync):
        methods["on_start"] = functools.partial(in_thread, interceptor.on_start_sync)
        methods["on_end"] = functools.partial(in_thread, interceptor.on_end_sync)
    else:
        for kind, (_, streams_responses) in _KINDS.items():
            if intercept := getattr(interceptor, f"intercept_{kind}_sync", None):
                methods[f"intercept_{kind}"] = functools.partial(
                    _stream if streams_responses else _single, kind, intercept
                )
    if not methods:
        check.wrong_type("each of interceptors", "one of Connect's sync interceptors", interceptor)
    return cast("Interceptor", SimpleNamespace(**methods))
