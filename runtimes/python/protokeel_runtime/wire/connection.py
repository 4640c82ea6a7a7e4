"""Sends one attempt through Connect, and classifies its failure."""

import asyncio
import math
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import pyqwest
from connectrpc.client import ConnectClient
from connectrpc.codec import Codec
from connectrpc.compression import Compression
from connectrpc.interceptor import Interceptor
from connectrpc.protocol import ProtocolType
from connectrpc.request import Headers, RequestContext

from ..errors.failure import Failure, invalid
from ..policy.method import AnyMethod
from .classify import to_failure
from .exchange import Exchange
from .http_client import HttpClient
from .read_ahead import read_ahead
from .switchboard import Switchboard, current_exchange

T = TypeVar("T")

# A Node server gives the timeout to `setTimeout`, and would take a longer one as already over (D2).
_MAX_TIMEOUT_MS = 23 * 24 * 3600 * 1000


class _HeaderCheck:
    """The last interceptor. It refuses a header that another has set, and that cannot be sent."""

    async def on_start(self, context: RequestContext[Any, Any]) -> None:
        try:
            pyqwest.Headers(context.request_headers.allitems())
        except (TypeError, ValueError):
            # The complaint quotes the value, which may be a secret.
            raise invalid(ValueError("an interceptor has set a header that cannot be sent")) from None

    async def on_end(self, _token: None, _context: RequestContext[Any, Any], _error: Exception | None) -> None:
        pass


@dataclass(frozen=True, slots=True)
class Connection:
    """How a client speaks to its endpoints."""

    http: HttpClient
    protocol: ProtocolType
    codec: Codec[Any, Any]
    compression: Compression | None
    read_max_bytes: int
    interceptors: Sequence[Interceptor]
    _shared: dict[str, ConnectClient] = field(default_factory=dict)

    def client(self, url: str, exchange: Exchange) -> ConnectClient:
        """A Connect client that sends through this exchange."""
        # An interceptor may send from any task, where the current exchange would be another.
        if self.interceptors:
            return self._new_client(url, exchange)
        return self._shared.get(url) or self._shared.setdefault(url, self._new_client(url, Switchboard()))

    def _new_client(self, url: str, http_client: Exchange | Switchboard) -> ConnectClient:
        return ConnectClient(
            url,
            codec=self.codec,
            protocol=self.protocol,
            send_compression=self.compression,
            interceptors=[*self.interceptors, _HeaderCheck()] if self.interceptors else (),
            http_client=cast("pyqwest.Client", http_client),
        )


class Rpc:
    """One attempt on the wire. Its methods raise only `Failure`, or the task's own cancellation."""

    ready: deque[Any] | None = None
    """A stream's next messages, which have been decoded and which its reader may take from here."""
    _messages: AsyncIterator[Any]
    _taken = 0
    """The messages that have been taken out of Connect."""
    _failure: Failure | None = None
    """What comes after the messages that are ready."""

    def __init__(
        self, connection: Connection, url: str, method: AnyMethod, headers: dict[str, str], time_left: float
    ) -> None:
        self._connection = connection
        self._method = method
        self._exchange = Exchange(connection, method)
        self._arguments: dict[str, Any] = {"method": method.info, "headers": headers}
        if time_left < math.inf:
            self._tell_timeout(headers, time_left)
        self._client = connection.client(url, self._exchange)

    def single(self, request: Any) -> Awaitable[Any]:
        """Makes a call that has one response."""
        execute = self._client.execute_unary if self._method.is_unary else self._client.execute_client_stream
        return self._classified(execute(request=request, **self._arguments))

    def open(self, request: Any, on_head: Callable[[], None] | None) -> None:
        self._exchange.on_head = on_head
        client = self._client
        execute = client.execute_bidi_stream if self._method.streams_requests else client.execute_server_stream
        self._messages = aiter(execute(request=request, **self._arguments))
        # An interceptor may add, drop or delay messages.
        if not self._connection.interceptors:
            self.ready = deque()

    async def read(self) -> Any:
        """A stream's next message, or `None` at its end."""
        if self.ready:
            await asyncio.sleep(0)
            return self.ready.popleft()
        if self._failure:
            raise self._failure
        message = await self._classified(anext(self._messages, None))
        self._taken += 1
        reply = self._exchange.reply
        if self.ready is not None and reply and (count := reply.envelopes.count - self._taken) > 0:
            self._taken += count
            try:
                await self._classified(read_ahead(count, self._messages, self.ready))
            except Failure as failure:
                self._failure = failure
        return message

    def close(self) -> None:
        self._exchange.close()

    def headers(self) -> Headers:
        return self._exchange.reply_headers()

    def trailers(self) -> Headers:
        return self._exchange.reply_trailers()

    def _tell_timeout(self, headers: dict[str, str], time_left: float) -> None:
        """Connect would start a task and a timer for a timeout, so it gets one only for interceptors to see."""
        ms = math.ceil(min(time_left * 1000, _MAX_TIMEOUT_MS))
        if self._connection.interceptors and ms < 1e8:
            self._arguments["timeout_ms"] = ms
        elif self._connection.protocol is ProtocolType.CONNECT:
            headers["connect-timeout-ms"] = str(ms)
        else:
            headers["grpc-timeout"] = f"{ms}m" if ms < 1e8 else f"{math.ceil(ms / 1000)}S"

    async def _classified(self, step: Awaitable[T]) -> T:
        task = cast("asyncio.Task[Any]", asyncio.current_task())
        cancellations = task.cancelling()
        current_exchange.set(self._exchange)
        try:
            return await step
        except Exception as error:
            # Connect turns a task's cancellation into an error, and an interceptor may wrap that again.
            if isinstance(error.__cause__, asyncio.CancelledError) or task.cancelling() > cancellations:
                raise asyncio.CancelledError from None
            raise to_failure(error) from None
        finally:
            current_exchange.set(None)
