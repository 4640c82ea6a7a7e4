"""The asyncio shell."""

import asyncio
import contextlib
import inspect
import time
from collections.abc import AsyncIterable, Awaitable, Callable, Iterable
from typing import Any, Generic, Self, TypeVar, Unpack

from connectrpc.interceptor import Interceptor

from ..base import check
from ..base.cancel_token import CancelToken
from ..call.call import Call
from ..call.options import CallOptions
from ..call.reader import Reader
from ..call.runtime import Runtime
from ..call.single import run_single
from ..features.operations import Following, OperationType, Progress, Result
from ..features.paging import Listing, PageFields
from ..features.resumption import CallbackCursor, cursor_for
from ..policy.method import Method, Req, Res
from .base_client import BaseClient
from .pagers import AsyncPager

T = TypeVar("T")

AsyncRequests = AsyncIterable[T] | Iterable[T]

# How long a reader that never waits may keep the loop from its timers and its other tasks.
_TURN_SECONDS = 0.001


async def _call_back(function: Callable[[Any], object], argument: object) -> Any:
    result = function(argument)
    return await result if inspect.isawaitable(result) else result


class AsyncStream(Generic[T]):
    """An async iterator of responses. Leaving its `async with` cancels it, and so does dropping it."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._loop = asyncio.get_running_loop()
        self._turn_ends = 0.0

    def __aiter__(self) -> Self:
        self._reader.check_not_left()
        return self

    async def __anext__(self) -> T:
        task = asyncio.current_task(self._loop)
        # A task that has cancelled itself learns of it only by waiting.
        must_wait = time.monotonic() > self._turn_ends or task is None or task.cancelling()
        message: T | None = None if must_wait else self._reader.take()
        if message is None:
            message = await self._reader.read()
            self._turn_ends = time.monotonic() + _TURN_SECONDS
        if message is None:
            raise StopAsyncIteration
        return message

    async def aclose(self) -> None:
        """Cancels the stream, unless it is over."""
        self._reader.close()
        await asyncio.sleep(0)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self._reader.leave()
        await asyncio.sleep(0)

    def __del__(self) -> None:
        self._reader.close()


class AsyncOperation(Following[Result, Progress]):
    """Work that the server goes on with after its call has returned."""

    async def wait(
        self,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        cancel: CancelToken | None = None,
    ) -> Result:
        """Polls until the operation is done, and gives its result or raises its error.

        `timeout` and `cancel` end the waiting, and the operation goes on. `on_progress` may be async.
        """
        async with contextlib.aclosing(self._poll(timeout, cancel)) as reports:
            async for progress in reports:
                if on_progress:
                    await _call_back(on_progress, progress)
        return self._result

    async def cancel(self, **options: Unpack[CallOptions]) -> None:
        """Asks the server to stop. If it does, `wait` raises `CanceledError`."""
        await self._ask(self._types.cancel, options)


class AsyncCaller:
    """What a generated service calls."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def single(
        self, method: Method[Req, Res], request: Req | AsyncRequests[Req], options: CallOptions
    ) -> Awaitable[Res]:
        return run_single(Call(self._runtime, method, options), request)

    def stream(
        self, method: Method[Req, Res], request: Req | AsyncRequests[Req], options: CallOptions
    ) -> AsyncStream[Res]:
        return AsyncStream(Reader(cursor_for(Call(self._runtime, method, options), request)))

    def resumable(
        self,
        method: Method[Req, Res],
        request: Callable[[Res | None], object],
        on_message: Callable[[Res], object] | None,
        idle_timeout: float | None,
        options: CallOptions,
    ) -> AsyncStream[Res]:
        call = Call(self._runtime, method, options)
        return AsyncStream(Reader(CallbackCursor(call, request, on_message, idle_timeout, _call_back)))

    def pager(
        self, method: Method[Req, Res], fields: PageFields, request: Req, page_token: str | None, options: CallOptions
    ) -> AsyncPager[Any, Res]:
        return AsyncPager(Listing(self._runtime, method, fields, request, page_token, options))

    async def start(
        self, types: OperationType[Result, Progress], request: object, options: CallOptions
    ) -> AsyncOperation[Result, Progress]:
        known = await self.single(types.start, request, options)
        return AsyncOperation(self._runtime, types, known.name, known, options)

    def resume(
        self, types: OperationType[Result, Progress], name: str, options: CallOptions
    ) -> AsyncOperation[Result, Progress]:
        return AsyncOperation(self._runtime, types, name, None, options)


class AsyncClientBase(BaseClient[Interceptor]):
    @property
    def _caller(self) -> AsyncCaller:
        return AsyncCaller(self._runtime)

    def _adapt(self, interceptor: Interceptor) -> Interceptor:
        if not isinstance(interceptor, Interceptor):
            check.wrong_type("each of interceptors", "one of Connect's async interceptors", interceptor)
        return interceptor

    async def aclose(self) -> None:
        """Cancels the client's calls, and closes its connections."""
        await self._close()
        await asyncio.sleep(0)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()
