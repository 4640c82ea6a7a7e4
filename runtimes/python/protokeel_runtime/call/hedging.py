"""Runs a call's attempts side by side (H1)."""

import asyncio
import sys
import time
from dataclasses import replace
from typing import Generic, TypeVar

from ..base.background import spawn
from ..errors.failure import Failure
from ..load.endpoints import Endpoint
from ..policy.options import HedgingPolicy
from ..retry.decide import RetryState, decide_retry, is_retryable
from .attempt import Attempt
from .attempt_loop import Send, run_attempts
from .call import Call

T = TypeVar("T")


class Hedge(Generic[T]):
    """Each attempt goes through the attempt loop alone, which keeps A3 and R1's resend."""

    def __init__(self, call: Call, send: Send[T], policy: HedgingPolicy) -> None:
        self._call = call
        self._send = send
        self._delay = policy.delay or 0
        self._left = policy.max_attempts or 2
        self._launched = 0
        # With this, the retry decision gives the wait that a failure's hint asks for.
        self._hint_policy = replace(call.policy, max_attempts=sys.maxsize, initial_backoff=0)
        call.policy = replace(call.policy, max_attempts=1)
        self._tried: dict[Endpoint, int] = {}
        self._running: dict[asyncio.Task[T], None] = {}
        self._sent: set[object] = set()
        self._due = 0.0
        self._not_before = 0.0
        """The server's hint holds back every further attempt until then."""
        self._last: Failure | None = None
        """Set while no attempt is running: the result, unless another follows."""

    async def run(self) -> T:
        try:
            while True:
                if self._left and time.monotonic() >= max(self._due, self._not_before):
                    self._launch()
                wait = max(self._due, self._not_before) - time.monotonic() if self._left else None
                if self._last:
                    if wait is None:
                        raise self._last
                    await asyncio.sleep(wait)
                    continue
                await asyncio.wait(self._running, timeout=wait, return_when=asyncio.FIRST_COMPLETED)
                done = [task for task in self._running if task.done()]
                for task in sorted(done, key=lambda task: task.exception() is not None):
                    del self._running[task]
                    try:
                        return task.result()
                    except Failure as failure:
                        self._on_failure(failure, was_sent=task in self._sent)
        finally:
            for task in self._running:
                task.cancel()
            if self._running:
                await asyncio.wait(self._running)

    def _launch(self) -> None:
        if self._launched and not self._call.runtime.budget.take():
            self._left = 0
            return
        if self._last:
            self._call.record_retry(self._last, 0)
        self._last = None
        attempts = run_attempts(self._call, self._send_one, self._tried, state=RetryState(retries=self._launched))
        self._running[spawn(attempts)] = None
        self._launched += 1
        self._left -= 1
        self._due = time.monotonic() + self._delay

    async def _send_one(self, attempt: Attempt) -> T:
        self._sent.add(asyncio.current_task())
        return await self._send(attempt)

    def _on_failure(self, failure: Failure, *, was_sent: bool) -> None:
        if not was_sent and self._running:
            # A breaker, a limiter or the credentials held this one back, which says nothing about the others.
            self._left = 0
            return
        if not is_retryable(self._hint_policy, failure, failure.retryability):
            raise failure
        retry = decide_retry(self._hint_policy, failure, RetryState(resent=True), self._call.time_left(), 0)
        if retry:
            self._not_before = max(self._not_before, time.monotonic() + retry.delay)
            self._due = 0
        else:
            # A hint that says stop, or that passes the deadline, ends the hedging but not the attempts under way.
            self._left = 0
        if self._running:
            self._call.record_retry(failure, 0)
        else:
            self._last = failure
