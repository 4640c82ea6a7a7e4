"""The retry decision (R1 to R5), as a pure function."""

import math
from typing import NamedTuple

from ..errors.failure import Failure, Retryability
from ..policy.method import ResolvedPolicy

# The longest wait of a call with no deadline (R5).
_MAX_WAIT = 60.0


class RetryState(NamedTuple):
    """What a call has used up so far."""

    retries: int = 0
    """Retries that counted against `max_attempts`."""
    backoffs: int = 0
    """Backoff waits since the start, or since the last pushback."""
    resent: bool = False
    """The one free resend of a refused stream is spent."""


class Retry(NamedTuple):
    delay: float
    state: RetryState


FIRST_TRY = RetryState()


def jitter(delay: float, random: float) -> float:
    return delay * (0.8 + 0.4 * random)


def is_retryable(policy: ResolvedPolicy, failure: Failure, retryability: Retryability) -> bool:
    may_pass = retryability == "transient" or (retryability == "status" and failure.code in policy.codes)
    return retryability in ("refused", "unsent") or (may_pass and policy.idempotent)


def decide_retry(
    policy: ResolvedPolicy,
    failure: Failure,
    state: RetryState,
    time_left: float,
    random: float,
    retryability: Retryability | None = None,
) -> Retry | None:
    """Whether to retry, and after how long. A retry that raises `state.retries` also needs the budget.

    Args:
        time_left: until the call's deadline, or infinity
        random: from 0 up to 1
        retryability: in place of the failure's own
    """
    retryability = retryability or failure.retryability
    if retryability == "refused" and not state.resent:
        return Retry(0, state._replace(resent=True))
    if not is_retryable(policy, failure, retryability) or state.retries + 1 >= policy.max_attempts:
        return None

    if failure.pushback is None:
        delay = max(failure.min_delay or 0, jitter(_backoff(policy, state.backoffs), random))
        backoffs = state.backoffs + 1
    else:
        delay, backoffs = failure.pushback, 0
    if delay < 0 or (delay > _MAX_WAIT if time_left == math.inf else delay >= time_left):
        return None
    return Retry(delay, RetryState(state.retries + 1, backoffs, state.resent))


def _backoff(policy: ResolvedPolicy, backoffs: int) -> float:
    if not policy.initial_backoff:
        return 0
    try:
        return min(policy.initial_backoff * math.pow(policy.backoff_multiplier, backoffs), policy.max_backoff)
    except OverflowError:
        return policy.max_backoff
