"""Whether a stream that has broken is opened again, and after how long (S2). No I/O."""

from connectrpc.code import Code

from ..errors.failure import Failure, Retryability
from ..policy.method import ResolvedPolicy
from .decide import RetryState, decide_retry


class ResumeState:
    """What has happened since a stream's position last moved."""

    def __init__(self) -> None:
        self.moved()

    def moved(self) -> None:
        self._breaks = 0
        self._rejected: dict[str, str] | None = None

    def delay_after(
        self,
        policy: ResolvedPolicy,
        failure: Failure,
        credentials: dict[str, str] | None,
        uptime: float,
        time_left: float,
        random: float,
    ) -> float | None:
        # A server that only greets and then fails gets a growing backoff. One that was up for long does not.
        state = RetryState(backoffs=0 if uptime > policy.max_backoff else self._breaks)
        self._breaks = state.backoffs + 1
        retryability: Retryability | None = None
        if failure.code is Code.UNAUTHENTICATED and credentials is not None:
            if credentials == self._rejected:
                return None  # As in A3.
            self._rejected, retryability = credentials, "transient"
        retry = decide_retry(policy, failure, state, time_left, random, retryability)
        return retry.delay if retry else None
