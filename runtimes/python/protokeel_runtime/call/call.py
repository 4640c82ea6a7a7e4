"""One call: its policy, its deadline, and the record of its attempts."""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Container
from dataclasses import replace
from typing import Any, NoReturn

from connectrpc.code import Code

from ..base import check
from ..base.background import post
from ..base.cancel_token import CancelToken
from ..base.secrets import secrets_in
from ..errors.describe import to_sdk_error
from ..errors.failure import Failure, canceled, invalid
from ..errors.sdk_error import SdkError
from ..policy.method import AnyMethod, ResolvedPolicy
from ..policy.overlay import with_retry
from ..wire.classify import to_failure
from .events import EndEvent, RetryEvent
from .options import CallOptions, check_call_options
from .runtime import CallTrace, Runtime, client_closed

LEFT_EARLY = "the caller stopped reading"


class Call:
    """Ending a call releases its timer and its attempts (D4).

    A task waits for the call's work inside `with call:`. If the call ends meanwhile, the task is
    interrupted there, as by `asyncio.timeout`, and gets the call's failure (D1, D3).
    """

    failure: Failure | None = None
    error: SdkError | None = None
    is_over = False
    is_observed = False
    """Something listens to its events."""
    attempt_count = 0
    unanswered = 0
    """Attempts that are in flight, or that ended without an answer."""
    deadline = math.inf
    trace: CallTrace | None = None
    _timer: asyncio.TimerHandle | None = None
    _token: CancelToken | None = None
    _waiter: asyncio.Task[Any] | None = None
    _interrupted = False

    def __init__(
        self,
        runtime: Runtime,
        method: AnyMethod,
        options: CallOptions,
        policy: ResolvedPolicy | None = None,
        *,
        quiet: bool = False,
    ) -> None:
        self.runtime = runtime
        self.method = method
        self.options = options
        self.loop = asyncio.get_running_loop()
        self.policy = policy or runtime.policies.of(method)
        self.id = next(runtime.call_ids)
        self.headers: dict[str, str] = {}
        """The caller's headers, and the idempotency key."""
        self.earlier: list[SdkError] = []
        self.sent: list[tuple[dict[str, str], Container[str]]] = []
        """Each attempt's headers and the names of its credentials, to keep their secrets out of errors."""
        self.on_end: dict[Callable[[Failure | None], None], None] = {}
        self._started = time.monotonic()
        if not quiet:
            self.is_observed = runtime.on_event is not None or runtime.logger.isEnabledFor(logging.DEBUG)
            self.trace = runtime.start_trace(method.name) if runtime.start_trace else None
        runtime.calls.add(self)
        try:
            self._configure(options)
        except (TypeError, ValueError) as error:
            self.end(invalid(error))

    def _configure(self, options: CallOptions) -> None:
        timeout = None
        if options:
            check_call_options(options)
            timeout = options.get("timeout")
            if (attempt_timeout := options.get("attempt_timeout")) is not None:
                self.policy = replace(self.policy, attempt_timeout=attempt_timeout)
            if (retry := options.get("retry")) is not None:
                self.policy = with_retry(self.policy, retry)
            if headers := options.get("headers"):
                self.headers = check.headers("headers", headers)
            if token := options.get("cancel"):
                self._token = token
                token._listen(self._cancel_soon)
        self._timeout = (self.policy.timeout if timeout is None else timeout) or math.inf
        if self.runtime.closed:
            self.end(client_closed())
        elif self._timeout < 0:
            self.time_out()
        elif self._timeout < math.inf:
            self.deadline = self._started + self._timeout
            self._timer = self.loop.call_later(self._timeout, self.time_out)

    def __enter__(self) -> None:
        self.check()
        self._waiter = waiter = asyncio.current_task()
        # A task that is cleaning up after its cancellation may make calls too.
        self._cancellations = waiter.cancelling() if waiter else 0

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        waiter, self._waiter = self._waiter, None
        interrupted, self._interrupted = self._interrupted, False
        is_ours_alone = interrupted and waiter is not None and waiter.uncancel() <= self._cancellations
        if kind is None or issubclass(kind, Exception) or is_ours_alone:
            self.check()

    def check(self) -> None:
        """Raises the call's failure, if it has one."""
        # The token's own notice may still be on its way from another thread.
        if self._token and self._token.cancelled:
            self._cancel()
        if self.failure:
            raise self.failure

    def goes_on(self) -> bool:
        """Whether it has neither ended nor been cancelled. Any thread may ask."""
        return not (self.is_over or (self._token and self._token.cancelled))

    def time_left(self) -> float:
        return self.deadline - time.monotonic()

    def time_out(self) -> None:
        self.end(Failure(Code.DEADLINE_EXCEEDED, f"no result within {self._timeout:g} s"))

    def end(self, failure: Failure | None = None) -> None:
        """Ends the call, on its loop. Only the first time counts."""
        if self.is_over:
            return
        self.is_over = True
        self.runtime.calls.discard(self)
        if self._timer:
            self._timer.cancel()
        if self._token:
            self._token._unlisten(self._cancel_soon)
        if failure:
            self.failure = failure
            self.error = self.describe(failure)
            self.error.attempts = tuple(self.earlier)
            self.error.outcome_unknown = self.unanswered > 0
            if self._waiter and self._waiter is not asyncio.current_task():
                self._interrupted = self._waiter.cancel()
        while self.on_end:
            self.on_end.popitem()[0](failure)
        if self.trace:
            left_early = failure is not None and failure.retryability == "final" and failure.message == LEFT_EARLY
            self.trace.end(time.monotonic() - self._started, None if left_early else self.error)
        if self.is_observed:
            self.runtime.emit(EndEvent(self.method.name, self.id, time.monotonic() - self._started, self.error))

    def fail(self, error: BaseException) -> None:
        """Ends the call with what its work raised. Only an `Exception` is kept from going on up."""
        if not isinstance(error, Exception):
            self.end(canceled("the caller's task was cancelled"))
            raise error
        self.end(to_failure(error))

    def raise_error(self) -> NoReturn:
        """Call this outside any `except`, or the error's context would be a failure with its secrets."""
        assert self.error is not None
        # A stream raises its error again at each read, and the traceback would grow.
        raise self.error.with_traceback(None)

    def describe(self, failure: Failure) -> SdkError:
        secrets = {secret for headers, credentials in self.sent for secret in secrets_in(headers, credentials)}
        return to_sdk_error(failure, self.method.name, self.attempt_count, secrets)

    def record_retry(self, failure: Failure, delay: float) -> None:
        error = self.describe(failure)
        self.earlier.append(error)
        if self.is_observed:
            self.runtime.emit(RetryEvent(self.method.name, self.id, delay, error))

    def _cancel(self) -> None:
        self.end(canceled("cancelled by the caller"))

    def _cancel_soon(self) -> None:
        post(self.loop, self._cancel)
