"""The blocking shell. Any number of threads may share a client."""

import threading
from collections.abc import Callable, Iterable
from typing import Any, Generic, Self, TypeVar, Unpack

from connectrpc.interceptor import Interceptor, InterceptorSync

from ..base.background import invoke
from ..base.cancel_token import CancelToken
from ..call.call import Call
from ..call.cursor import Cursor
from ..call.options import CallOptions
from ..call.reader import Reader
from ..call.runtime import Runtime
from ..call.single import run_single
from ..errors.sdk_error import SdkError
from ..features.operations import Following, OperationType, Progress, Result
from ..features.paging import Listing, PageFields
from ..features.resumption import CallbackCursor, cursor_for
from ..policy.method import AnyMethod, Method, Req, Res
from .base_client import BaseClient
from .pagers import Pager
from .portal import run_blocking
from .sync_interceptors import to_async

T = TypeVar("T")


class Stream(Generic[T]):
    """An iterator of responses. Leaving its `with` cancels it, and so does dropping it."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._lock = threading.Lock()

    def __iter__(self) -> Self:
        self._reader.check_not_left()
        return self

    def __next__(self) -> T:
        with self._lock:
            try:
                message: T | None = self._reader.take()
                if message is None:
                    message = run_blocking(self._reader.read)
            except BaseException as error:
                if not isinstance(error, SdkError):
                    self._reader.interrupt()
                raise
        if message is None:
            raise StopIteration
        return message

    def close(self) -> None:
        """Cancels the stream, from any thread, unless it is over."""
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.leave()

    def __del__(self) -> None:
        self.close()


class Operation(Following[Result, Progress]):
    """Work that the server goes on with after its call has returned."""

    def wait(
        self,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        cancel: CancelToken | None = None,
    ) -> Result:
        """Polls until the operation is done, and gives its result or raises its error.

        `timeout` and `cancel` end the waiting, and the operation goes on.
        """
        reports = self._poll(timeout, cancel)

        async def step() -> Progress | None:
            return await anext(reports, None)

        # If this loop is left early, the generator's own loop closes it.
        while (progress := run_blocking(step)) is not None:
            if on_progress:
                on_progress(progress)
        return self._result

    def cancel(self, **options: Unpack[CallOptions]) -> None:
        """Asks the server to stop. If it does, `wait` raises `CanceledError`."""
        run_blocking(lambda: self._ask(self._types.cancel, options))


class Caller:
    """What a generated service calls."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def single(self, method: Method[Req, Res], request: Req | Iterable[Req], options: CallOptions) -> Res:
        response: Res = run_blocking(lambda: run_single(Call(self._runtime, method, options), request))
        return response

    def stream(self, method: Method[Req, Res], request: Req | Iterable[Req], options: CallOptions) -> Stream[Res]:
        return self._open(method, options, lambda call: cursor_for(call, request))

    def resumable(
        self,
        method: Method[Req, Res],
        request: Callable[[Res | None], object],
        on_message: Callable[[Res], object] | None,
        idle_timeout: float | None,
        options: CallOptions,
    ) -> Stream[Res]:
        return self._open(method, options, lambda call: CallbackCursor(call, request, on_message, idle_timeout, invoke))

    def pager(
        self, method: Method[Req, Res], fields: PageFields, request: Req, page_token: str | None, options: CallOptions
    ) -> Pager[Any, Res]:
        return Pager(Listing(self._runtime, method, fields, request, page_token, options))

    def start(
        self, types: OperationType[Result, Progress], request: object, options: CallOptions
    ) -> Operation[Result, Progress]:
        known = self.single(types.start, request, options)
        return Operation(self._runtime, types, known.name, known, options)

    def resume(
        self, types: OperationType[Result, Progress], name: str, options: CallOptions
    ) -> Operation[Result, Progress]:
        return Operation(self._runtime, types, name, None, options)

    def _open(self, method: AnyMethod, options: CallOptions, cursor: Callable[[Call], Cursor]) -> Stream[Any]:
        async def start() -> Stream[Any]:
            return Stream(Reader(cursor(Call(self._runtime, method, options))))

        return run_blocking(start)


class ClientBase(BaseClient[InterceptorSync]):
    @property
    def _caller(self) -> Caller:
        return Caller(self._runtime)

    def _adapt(self, interceptor: InterceptorSync) -> Interceptor:
        return to_async(interceptor)

    def close(self) -> None:
        """Cancels the client's calls, and closes its connections. Any thread may call this."""
        run_blocking(self._close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
