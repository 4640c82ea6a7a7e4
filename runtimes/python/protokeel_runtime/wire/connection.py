"""Sends one attempt through Connect, and classifies its failure."""

import asyncio
import math
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import pyqwest
from connectrpc.client import ConnectClient, ResponseMetadata
from connectrpc.codec import Codec
from connectrpc.compression import Compression
from connectrpc.interceptor import Interceptor
from connectrpc.protocol import ProtocolType
from connectrpc.request import Headers

from ..errors.failure import Failure
from ..policy.method import AnyMethod
from .connect_errors import classify
from .exchange import Exchange
from .read_ahead import ReadAhead
from .switchboard import Switchboard, current_exchange

T = TypeVar("T")

# A Node server gives the timeout to `setTimeout`, and would take a longer one as already over (D2).
_MAX_TIMEOUT_MS = 23 * 24 * 3600 * 1000


@dataclass(frozen=True, slots=True)
class Connection:
    """How a client speaks to its endpoints."""

    transport: pyqwest.Transport
    may_be_http2: bool
    protocol: ProtocolType
    codec: Codec[Any, Any]
    compression: Compression | None
    read_max_bytes: int
    interceptors: Sequence[Interceptor]
    _shared: dict[tuple[str, bool], ConnectClient] = field(default_factory=dict)

    def client(self, url: str, is_bare: bool, exchange: Exchange) -> ConnectClient:
        """A Connect client that sends through this exchange."""
        # An interceptor may send from any task, where the current exchange would be another.
        if self.interceptors:
            return self._new_client(url, is_bare, exchange)
        key = (url, is_bare)
        return self._shared.get(key) or self._shared.setdefault(key, self._new_client(*key, Switchboard()))

    def _new_client(self, url: str, is_bare: bool, http_client: Exchange | Switchboard) -> ConnectClient:
        return ConnectClient(
            url,
            codec=self.codec,
            protocol=self.protocol,
            send_compression=self.compression,
            read_max_bytes=None if is_bare else self.read_max_bytes,
            interceptors=self.interceptors,
            http_client=cast("pyqwest.Client", http_client),
        )


class Rpc:
    """One attempt on the wire. Its methods raise only `Failure`, or the task's own cancellation."""

    ready: deque[Any] | None = None
    """A stream's next messages, which have been decoded and which its reader may take from here."""
    _messages: AsyncIterator[Any]
    _ahead: ReadAhead | None = None
    _failure: Failure | None = None
    """What comes after the messages that are ready."""

    def __init__(
        self, connection: Connection, url: str, method: AnyMethod, headers: dict[str, str], time_left: float
    ) -> None:
        self._connection = connection
        self._method = method
        self._exchange = Exchange(connection.transport, connection.may_be_http2, connection.read_max_bytes)
        # A unary Connect reply is a bare message, with its trailers among its headers.
        self._is_bare = is_bare = method.is_unary and connection.protocol is ProtocolType.CONNECT
        # Trailers that come in the body can be had only from Connect.
        self._reply = None if is_bare or connection.protocol is ProtocolType.GRPC else ResponseMetadata()
        self._arguments: dict[str, Any] = {"method": method.info, "headers": headers}
        if time_left < math.inf:
            self._tell_timeout(headers, time_left)
        self._client = connection.client(url, is_bare, self._exchange)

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
            self._ahead, self.ready = ReadAhead(), deque()
            self._exchange.on_chunk = self._ahead.count

    async def read(self) -> Any:
        """A stream's next message, or `None` at its end."""
        if self.ready:
            await asyncio.sleep(0)
            return self.ready.popleft()
        if self._failure:
            raise self._failure
        message = await self._classified(anext(self._messages, None))
        if self._ahead and self.ready is not None:
            try:
                await self._classified(self._ahead.follow(self._messages, self.ready))
            except Failure as failure:
                self._failure = failure
        return message

    def close(self) -> None:
        self._exchange.close()

    def headers(self) -> Headers:
        items = self._exchange.headers.items()
        return Headers([item for item in items if not (self._is_bare and item[0].startswith("trailer-"))])

    def trailers(self) -> Headers:
        if self._reply:
            return self._reply.trailers
        if self._is_bare:
            items = self._exchange.headers.items()
            return Headers([(name[8:], value) for name, value in items if name.startswith("trailer-")])
        return Headers(list(self._exchange.trailers.items()))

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
            if self._reply is None:
                return await step
            with self._reply:
                return await step
        except Exception as error:
            # Connect turns a task's cancellation into an error, and an interceptor may wrap that again.
            if isinstance(error.__cause__, asyncio.CancelledError) or task.cancelling() > cancellations:
                raise asyncio.CancelledError from None
            metadata = self.headers()
            for name, value in self.trailers().allitems():
                # A reply of trailers alone has them as its headers too.
                if value not in self.headers().getall(name):
                    metadata.add(name, value)
            raise classify(error, self._exchange.status, metadata, self._connection.read_max_bytes) from None
        finally:
            current_exchange.set(None)
