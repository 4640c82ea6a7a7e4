"""A stream of responses. Reading drives it, so its cursor is never ahead of what the caller has had."""

import asyncio
import contextlib
import math
import random
import time
from collections import deque
from dataclasses import replace
from typing import Any

from connectrpc.code import Code

from ..base.background import post, spawn
from ..errors.failure import Failure, canceled, network_failure
from ..load.endpoints import Endpoint
from ..retry.resume import ResumeState
from .attempt import Attempt
from .attempt_loop import run_attempts
from .authorize import report_rejection
from .call import LEFT_EARLY
from .cursor import Cursor

_SKIPPED = object()


class Reader:
    """Starts at once, so that the server sees the call before anyone reads."""

    _attempt: Attempt
    _ready: deque[Any] | None = None
    """What `take` may deliver. There is none while a read is under way."""
    _has_raised = False
    _is_left = False
    _is_interrupted = False

    def __init__(self, cursor: Cursor) -> None:
        self._call = call = cursor.call
        self._cursor = cursor
        self._tried: dict[Endpoint, int] = {}
        self._state = ResumeState()
        self._lock = asyncio.Lock()
        self._finished = False
        self._announced = False
        try:
            call.check()
            cursor.prepare()
        except Exception as error:
            call.fail(error)
        self._opening: asyncio.Task[Any] | None = spawn(self._start())

    def take(self) -> Any:
        """The next message if it needs no waiting, or else `None`. It needs no loop, but one thread at a time."""
        ready = self._ready
        if not ready or self._finished or self._is_interrupted or not self._call.goes_on():
            return None
        message = ready.popleft()
        if self._cursor.resumes and self._cursor.advance(message):
            self._state.moved()
        return message

    async def read(self) -> Any:
        """The next message, or `None` at the end. Once the stream has failed, each read raises its `SdkError`."""
        call = self._call
        async with self._lock:
            if self._finished:
                return None
            self._ready = None
            try:
                opening, self._opening = self._opening, None
                first = await opening if opening else _SKIPPED
                with call:
                    message = await self._deliver(first)
            except BaseException as error:
                call.fail(error)
            else:
                if message is None:
                    self._finished = True
                    call.end()
                elif self._cursor.accepts_all:
                    self._ready = self._attempt.rpc.ready
                return message
        if self._finished:
            return None
        self._has_raised = True
        call.raise_error()

    def close(self) -> None:
        """Cancels the stream, from any thread. A read then finds its end, unless one has found its failure."""
        self._finished |= not self._has_raised
        if not self._call.is_over:
            post(self._call.loop, self._call.end, canceled(LEFT_EARLY))

    def leave(self) -> None:
        """Closes the stream at the end of its `with`."""
        self._is_left |= not (self._finished or self._has_raised)
        self.close()

    def check_not_left(self) -> None:
        """A loop that starts after the `with` would take the unread rest of the stream for empty (E5)."""
        if self._is_left:
            raise self._call.describe(canceled("the stream was cancelled at the end of its `with`"))

    def interrupt(self) -> None:
        """Fails the stream, from any thread, since a read was interrupted and its message may be lost."""
        self._is_interrupted = True
        post(self._call.loop, self._call.end, canceled("a read was interrupted"))

    async def _start(self) -> Any:
        call = self._call
        try:
            with call:
                first = await self._open()
                self._cursor.opened()
                self._announce()
        except BaseException as error:
            call.fail(error)
            return None
        if self._cursor.resumes:
            # Going on from a position is safe, whatever starting twice would be.
            call.policy = replace(call.policy, idempotent=True)
        return first

    async def _open(self) -> Any:
        first = await run_attempts(self._call, self._send, self._tried, self._cursor.can_replay)
        self._opened_at = time.monotonic()
        return first

    async def _send(self, attempt: Attempt) -> Any:
        self._attempt = attempt
        # The caller of a bidirectional stream may wait for the headers before it sends anything.
        on_head = self._announce if self._call.method.streams_requests else None
        attempt.rpc.open(await self._cursor.requests(attempt), on_head)
        return await self._receive()

    def _announce(self) -> None:
        if not self._announced and (on_headers := self._call.options.get("on_headers")):
            self._announced = True
            try:
                on_headers(self._attempt.rpc.headers())
            except Exception as error:
                self._call.fail(error)
                self._call.check()

    async def _receive(self) -> Any:
        idle = self._cursor.idle_timeout
        if idle and idle < math.inf:
            # It counts only while we wait for the server, so a slow reader cannot trip it.
            try:
                async with asyncio.timeout(idle):
                    message = await self._attempt.rpc.read()
            except TimeoutError:
                raise network_failure(f"the stream was silent for {idle:g} s") from None
        else:
            message = await self._attempt.rpc.read()
        return message if message is None or await self._cursor.accept(message) else _SKIPPED

    async def _deliver(self, message: Any) -> Any:
        while message is _SKIPPED:
            try:
                message = await self._receive()
            except Failure as error:
                message = await self._reopen(self._attempt.fail(error))
        if message is None:
            if on_trailers := self._call.options.get("on_trailers"):
                on_trailers(self._attempt.rpc.trailers())
        elif self._cursor.advance(message):
            self._state.moved()
        return message

    async def _reopen(self, failure: Failure) -> Any:
        call, credentials = self._call, self._attempt.credentials
        call.check()
        if failure.code is Code.UNAUTHENTICATED and credentials is not None:
            with contextlib.suppress(Failure):
                await report_rejection(call, credentials)
        uptime = time.monotonic() - self._opened_at
        delay = self._state.delay_after(call.policy, failure, credentials, uptime, call.time_left(), random.random())
        if delay is None or not self._cursor.rewind():
            raise failure
        # The stream made progress, so the count starts again. A stream may live for months.
        call.earlier.clear()
        call.record_retry(failure, delay)
        await asyncio.sleep(delay)
        call.attempt_count = 0
        call.sent.clear()
        return await self._open()
