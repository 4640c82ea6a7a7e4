"""Runs a session over an asyncio connection."""

import asyncio
import time
from collections import deque
from typing import Self

import pyqwest

from ...errors.failure import Failure, network_failure
from ..classify import diagnose
from .session import Fields, Session, refused


class _Reply:
    """Keeps what has come of a reply, and is the content of its response."""

    has_head = False
    stream_id = 0

    def __init__(self, link: "Link") -> None:
        self._link = link
        self._fields: Fields = []
        self._chunks: deque[bytes] = deque()
        self._is_over = False
        self._failure: Failure | None = None
        self._changed = asyncio.Event()

    def on_head(self, fields: Fields) -> None:
        self.has_head, self._fields = True, fields
        self._changed.set()

    def on_data(self, data: bytes) -> None:
        self._chunks.append(data)
        self._changed.set()

    def on_end(self, failure: Failure | None) -> None:
        self._is_over, self._failure = True, failure
        self._changed.set()

    async def response(self) -> pyqwest.Response:
        while not self.has_head:
            await self._wait()
        fields = [(name.decode(errors="replace"), value.decode(errors="replace")) for name, value in self._fields]
        try:
            status = int(dict(fields)[":status"])
            headers = pyqwest.Headers([(name, value.strip(" \t")) for name, value in fields if name != ":status"])
        except (KeyError, ValueError):
            raise network_failure("the head of the reply does not keep to HTTP/2") from None
        return pyqwest.Response(status=status, http_version=pyqwest.HTTPVersion.HTTP2, headers=headers, content=self)

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> bytes:
        while not self._chunks:
            if self._is_over and not self._failure:
                raise StopAsyncIteration
            await self._wait()
        return self._chunks.popleft()

    def aclose(self) -> None:
        """`pyqwest.Response` calls this as it closes, and there is nothing to wait for."""
        if not self._is_over:
            self._link.cancel(self.stream_id)

    async def _wait(self) -> None:
        if self._failure:
            raise self._failure
        self._changed.clear()
        await self._changed.wait()


class Link(asyncio.Protocol):
    _transport: asyncio.Transport
    _has_broken = False

    def __init__(self) -> None:
        self.session = Session()
        self.active_at = time.monotonic()
        self._slot_waiters: deque[asyncio.Future[None]] = deque()
        """The requests that wait for the server to allow another stream."""

    async def send(self, fields: Fields, body: bytes) -> pyqwest.Response:
        """Raises `Failure`, as does the content of the response."""
        while self.session.free_stream_slots <= 0 and not self.session.is_draining:
            await self._wait_for_stream_slot()
        if self.session.is_draining:
            raise network_failure("the connection closed first", None, "unsent") if self._has_broken else refused()
        reply = _Reply(self)
        reply.stream_id = self.session.open(fields, body, reply)
        self._flush()
        try:
            return await reply.response()
        except BaseException:
            reply.aclose()
            raise

    def cancel(self, stream_id: int) -> None:
        self.session.cancel(stream_id)
        self._flush()

    def close(self) -> None:
        if not self._transport.is_closing():
            self.session.close()
            self._flush()

    def drop(self) -> None:
        """Closes it without a word, for a server that does not speak HTTP/2."""
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        # Another loop's transport, such as uvloop's, has the methods without the class.
        self._transport = transport  # type: ignore[assignment]

    def data_received(self, data: bytes) -> None:
        self.session.receive(data)
        self._flush()

    def eof_received(self) -> None:
        self.connection_lost(None)

    def connection_lost(self, error: Exception | None) -> None:
        cause = error or EOFError("the server closed it")
        self._has_broken = True
        self.session.fail(lambda: diagnose(cause, has_reply=self.session.has_heard))
        self._offer_stream_slots()

    def _flush(self) -> None:
        self.active_at = time.monotonic()
        if (data := self.session.output()) and not self._transport.is_closing():
            self._transport.write(data)
        if self.session.is_draining and self.session.is_idle:
            # An orderly close would wait for the server, perhaps for longer than the loop runs.
            self._transport.abort()
        self._offer_stream_slots()

    async def _wait_for_stream_slot(self) -> None:
        waiter = asyncio.get_running_loop().create_future()
        self._slot_waiters.append(waiter)
        try:
            await waiter
        except asyncio.CancelledError:
            self._offer_stream_slots()
            raise

    def _offer_stream_slots(self) -> None:
        count = len(self._slot_waiters) if self.session.is_draining else self.session.free_stream_slots
        while self._slot_waiters and count > 0:
            if not (waiter := self._slot_waiters.popleft()).done():
                waiter.set_result(None)
                count -= 1
