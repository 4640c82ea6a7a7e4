"""Follows a `google.longrunning.Operation` (L2)."""

import asyncio
import random
from collections.abc import AsyncGenerator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from connectrpc.errors import ErrorDetail
from protobuf import Message

from ..base import check
from ..base.cancel_token import CancelToken
from ..call.call import Call
from ..call.options import CallOptions
from ..call.runtime import Runtime
from ..call.single import run_single
from ..errors.failure import protocol_failure
from ..errors.sdk_error import SdkError, unpack
from ..errors.status import numbered_status
from ..policy.method import AnyMethod
from ..policy.options import PollingPolicy
from ..retry.decide import jitter
from ..wire.classify import status_failure

Result = TypeVar("Result", bound=Message[Any])
Progress = TypeVar("Progress", bound=Message[Any])


@dataclass(frozen=True)
class OperationType(Generic[Result, Progress]):
    """What the generator writes about a method that starts an operation."""

    start: AnyMethod
    get: AnyMethod
    cancel: AnyMethod
    result: type[Result]
    progress: type[Progress] | None


class Following(Generic[Result, Progress]):
    """What is known of an operation. Both clients' operations are this and two methods."""

    _result: Result

    def __init__(
        self, runtime: Runtime, types: OperationType[Result, Progress], name: str, known: Any, options: CallOptions
    ) -> None:
        if known is None and not (isinstance(name, str) and name):
            check.refuse("name", "an operation's name", repr(name))
        self._runtime = runtime
        self._types = types
        self._name = name
        self._known = known
        self._options: CallOptions = {**options, "idempotency_key": None, "cancel": None}
        self._cancel = options.get("cancel")

    @property
    def name(self) -> str:
        """Save this to pick the operation up again, perhaps in another process."""
        return self._name

    @property
    def done(self) -> bool:
        """As of the last poll."""
        return self._known is not None and bool(self._known.done)

    @property
    def progress(self) -> Progress | None:
        """As of the last poll, if the server has reported any."""
        if self._known is None or self._types.progress is None:
            return None
        return unpack(self._known.metadata, self._types.progress)

    async def _ask(self, method: AnyMethod, options: CallOptions) -> Any:
        # Whoever may start the operation may follow it, and asking twice to cancel does no harm.
        own, starter = self._runtime.policies.of(method), self._runtime.policies.of(self._types.start)
        policy = replace(own, idempotent=True, scopes=own.scopes or starter.scopes, public=own.public or starter.public)
        call = Call(self._runtime, method, {**self._options, **options}, policy)
        return await run_single(call, method.info.input(name=self._name))

    async def _poll(self, timeout: float | None, cancel: CancelToken | None) -> AsyncGenerator[Progress]:
        """Gives each report of progress, and ends once `_result` is set."""
        # A call that sends nothing itself: it has the deadline, and names the method in errors.
        options: CallOptions = {"timeout": timeout or 0, "cancel": cancel or self._cancel}
        waiting = Call(self._runtime, self._types.start, options, quiet=True)
        polling = waiting.policy.polling or PollingPolicy()
        # An operation that is picked up by name may be long done, so its first poll is at once.
        delay = 0 if self._known is None else polling.initial_delay or 0
        try:
            while True:
                waiting.check()
                if (progress := self.progress) is not None:
                    yield progress
                if self.done:
                    self._result = self._unpack_result()
                    waiting.end()
                    return
                with waiting:
                    await asyncio.sleep(jitter(min(delay, polling.max_delay or 0), random.random()))
                    waiting.attempt_count += 1
                    self._known = await self._ask(self._types.get, {})
                delay = delay * (polling.multiplier or 1) or polling.initial_delay or 0
        except SdkError:
            waiting.end()
            raise
        except BaseException as error:
            waiting.fail(error)
        waiting.raise_error()

    def _unpack_result(self) -> Result:
        outcome, expected = self._known.result, self._types.result
        if outcome is None:
            # A method with nothing to return may leave even the Empty out.
            result = None if expected.desc().fields else expected()
        elif outcome.field == "error":
            status = outcome.value
            details = [ErrorDetail(detail) for detail in status.details]
            # An error that has no code is a failure all the same, and 2 is UNKNOWN.
            raise status_failure(numbered_status(str(status.code or 2), status.message, details))
        else:
            result = unpack(outcome.value, expected)
        if result is None:
            raise protocol_failure(f"the operation is done, and its result is not a {expected.desc().type_name}")
        return result
