"""The attempt loop: it asks `decide_retry` whether to go again, and spends the budget."""

import asyncio
import random
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from connectrpc.code import Code

from ..errors.failure import Failure
from ..load.endpoints import Endpoint
from ..retry.decide import FIRST_TRY, RetryState, decide_retry
from .attempt import Attempt
from .authorize import authorize, credentials_of, report_rejection
from .call import Call

T = TypeVar("T")

Send = Callable[[Attempt], Awaitable[T]]


async def _admit(call: Call) -> dict[str, str] | None:
    """All that comes before an attempt. Gives its credentials."""
    breaker, limiter = call.runtime.breaker, call.runtime.limiter
    if breaker:
        breaker._admit(time.monotonic(), as_probe=False)
    if limiter:
        await limiter._take(call.time_left())
    credentials = credentials_of(call)
    headers = None if credentials is None else await authorize(call, credentials)
    # The credentials may need a call of their own, so the probe is chosen only after them.
    if breaker:
        breaker._admit(time.monotonic(), as_probe=True)
    return headers


async def run_attempts(
    call: Call,
    send: Send[T],
    tried: dict[Endpoint, int],
    can_replay: Callable[[], bool] = lambda: True,
    state: RetryState = FIRST_TRY,
) -> T:
    """Raises the last `Failure`."""
    budget = call.runtime.budget
    replayed = False
    # The last attempt was UNAUTHENTICATED: how it failed, and the credentials that it had.
    rejected: tuple[Failure, dict[str, str]] | None = None
    while True:
        attempt = None
        previous, rejected = rejected, None
        try:
            credentials = await _admit(call)
            if previous:
                if credentials == previous[1]:
                    break
                call.record_retry(previous[0], 0)
            attempt = Attempt(call, credentials, tried)
            result = await attempt.run(send)
        except Failure as error:
            failure = error
        else:
            budget.refund(state.retries > 0)
            return result
        call.check()

        if failure.code is Code.UNAUTHENTICATED and attempt and attempt.credentials is not None:
            await report_rejection(call, attempt.credentials)
            # One replay, which costs no attempt or budget, if the credentials turn out to differ (A3).
            if replayed or not can_replay():
                raise failure
            replayed, rejected = True, (failure, attempt.credentials)
            continue

        retry = decide_retry(call.policy, failure, state, call.time_left(), random.random())
        if not retry or not can_replay() or (retry.state.retries > state.retries and not budget.take()):
            raise failure
        state = retry.state
        call.record_retry(failure, retry.delay)
        await asyncio.sleep(retry.delay)
    raise previous[0]
