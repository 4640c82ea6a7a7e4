"""What a client's calls share."""

import itertools
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from ..auth.credentials import Credentials
from ..base.background import post
from ..base.errands import Errands
from ..base.urls import Url
from ..errors.failure import Failure, canceled
from ..errors.sdk_error import SdkError
from ..load.circuit_breaker import CircuitBreaker
from ..load.endpoints import Endpoints
from ..load.rate_limiter import RateLimiter
from ..policy.overlay import Policies
from ..retry.budget import RetryBudget
from ..wire.connection import Connection
from .events import Event

if TYPE_CHECKING:
    from .call import Call


class CallTrace(Protocol):
    """One call's telemetry. Nothing here raises."""

    def attempt(self, headers: dict[str, str], url: Url) -> int:
        """Adds the trace's headers to an attempt, and gives its number."""
        ...

    def active(self) -> AbstractContextManager[None]: ...

    def attempt_failed(self, number: int, error: SdkError) -> None: ...

    def end(self, duration: float, error: SdkError | None) -> None: ...


@dataclass(kw_only=True, eq=False, repr=False, slots=True)
class Runtime:
    connection: Connection
    endpoints: Endpoints
    policies: Policies
    auth: Credentials | None
    headers: dict[str, str]
    refuses_secrets: bool
    """An endpoint is plain HTTP beyond loopback, and that was not allowed."""
    breaker: CircuitBreaker | None
    limiter: RateLimiter | None
    on_event: Callable[[Event], object] | None
    logger: logging.Logger
    start_trace: Callable[[str], CallTrace] | None
    budget: RetryBudget = field(default_factory=RetryBudget)
    call_ids: "itertools.count[int]" = field(default_factory=lambda: itertools.count(1))
    calls: set["Call"] = field(default_factory=set)
    errands: Errands = field(default_factory=Errands)
    closed: bool = False

    def emit(self, event: Event) -> None:
        self.logger.debug("%r", event)
        if self.on_event:
            try:
                self.on_event(event)
            except Exception:
                self.logger.exception("on_event raised, which does not change the call")

    def close(self) -> None:
        """Ends every call, each on its own loop."""
        self.closed = True
        for call in self.calls.copy():
            post(call.loop, call.end, client_closed())


def client_closed() -> Failure:
    return canceled("the client is closed")
