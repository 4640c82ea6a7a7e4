"""One try at a call. A stream's attempt lasts as long as the stream."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from connectrpc.code import Code

from ..base.secrets import redact_headers
from ..errors.failure import Failure, canceled
from ..load.endpoints import Endpoint
from ..wire.classify import to_failure
from ..wire.connection import Rpc
from .call import LEFT_EARLY, Call
from .events import AttemptEvent

T = TypeVar("T")

# The server runs on the timeout that we sent it, and its timer may beat ours. A timeout or a reset
# this close to the limit is the limit.
_TIMER_SLACK = 0.005


def _headers_of(call: Call, credentials: dict[str, str] | None) -> dict[str, str]:
    headers = call.runtime.headers.copy()
    if call.policy.public or call.options.get("auth") is not None:
        headers.pop("authorization", None)
    if credentials:
        headers |= credentials
    headers |= call.headers
    if call.runtime.refuses_secrets and (credentials is not None or "authorization" in headers):
        raise Failure(Code.INVALID_ARGUMENT, "credentials need https:// or loopback, unless allow_insecure is set")
    if call.attempt_count:
        headers["grpc-previous-rpc-attempts"] = str(call.attempt_count)
    return headers


class Attempt:
    """Making one raises if it must not be sent."""

    is_over = False
    _is_judged = False
    _deadline = math.inf
    _trace_number = 0

    def __init__(self, call: Call, credentials: dict[str, str] | None, tried: dict[Endpoint, int]) -> None:
        runtime = call.runtime
        headers = _headers_of(call, credentials)
        now = time.monotonic()
        if now >= call.deadline:
            call.time_out()
        call.check()
        self._call = call
        self.credentials = credentials
        self._limit = call.policy.attempt_timeout or math.inf
        # A stream outlives its attempt timeout, so the server is not told of it.
        if call.method.is_unary:
            self._deadline = now + self._limit
        endpoints = runtime.endpoints
        self._endpoint = endpoint = endpoints.all[0] if len(endpoints.all) == 1 else endpoints.pick(tried, now)
        self._rest = endpoint.rest

        call.unanswered += 1
        call.attempt_count += 1
        call.sent.append((headers, credentials or ()))
        if call.trace:
            self._trace_number = call.trace.attempt(headers, endpoint.url)
        time_left = min(call.deadline - now, self._limit if call.method.is_unary else math.inf)
        self.rpc = Rpc(runtime.connection, endpoint.base, call.method, headers, time_left)
        call.on_end[self.end] = None
        if call.is_observed:
            shown = redact_headers(headers, credentials or ())
            runtime.emit(AttemptEvent(call.method.name, call.id, call.attempt_count, shown))

    async def run(self, send: Callable[["Attempt"], Awaitable[T]]) -> T:
        """Sends, and waits for the first answer. If it raises, the attempt has ended."""
        try:
            if self._limit < math.inf or self._call.trace:
                result = await self._run_watched(send)
            else:
                result = await send(self)
        except Exception as error:
            raise self.fail(error) from None
        except BaseException:
            self.end(canceled("another attempt has answered, or the caller has gone"))
            raise
        self._judge(None)
        return result

    async def _run_watched(self, send: Callable[["Attempt"], Awaitable[T]]) -> T:
        try:
            async with asyncio.timeout(self._limit if self._limit < math.inf else None):
                if self._call.trace is None:
                    return await send(self)
                with self._call.trace.active():
                    return await send(self)
        except TimeoutError:
            raise self._timed_out() from None

    def fail(self, error: Exception) -> Failure:
        """Ends the attempt with what it raised, and gives its failure."""
        call, failure = self._call, to_failure(error)
        if failure.outcome_unknown and failure.kind in ("timeout", "network", "canceled"):
            if call.time_left() < _TIMER_SLACK:
                call.time_out()
            elif self._deadline - time.monotonic() < _TIMER_SLACK:
                failure = self._timed_out()
        if not failure.outcome_unknown:
            call.unanswered -= 1
        self.end(failure)
        return failure

    def end(self, failure: Failure | None) -> None:
        if self.is_over:
            return
        self.is_over = True
        call = self._call
        call.on_end.pop(self.end, None)
        self.rpc.close()
        if failure:
            # A cancellation shows nothing about the server.
            if failure.kind != "canceled":
                self._judge(failure)
            if call.trace and failure.message != LEFT_EARLY:
                call.trace.attempt_failed(self._trace_number, call.describe(failure))

    def _judge(self, failure: Failure | None) -> None:
        if self._is_judged:
            return
        self._is_judged = True
        now = time.monotonic()
        self._endpoint.report(self._rest, failure, now)
        if breaker := self._call.runtime.breaker:
            breaker._report(failure, now)

    def _timed_out(self) -> Failure:
        message = f"attempt: no result within {self._limit:g} s"
        return Failure(Code.DEADLINE_EXCEEDED, message, retryability="transient", outcome_unknown=True)
