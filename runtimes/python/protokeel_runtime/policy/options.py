"""Policy as a caller states it. Times are in seconds, and `None` leaves a field to the next source."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from connectrpc.code import Code

from ..base import check


@dataclass(frozen=True, kw_only=True, slots=True)
class RetryPolicy:
    """How often, and after what wait, a failed attempt is repeated."""

    max_attempts: int | None = None
    """The most attempts of one call, counting the first. By default 4."""
    initial_backoff: float | None = None
    """The wait before the first retry, by default 0.1. Each wait is multiplied by 0.8 to 1.2."""
    max_backoff: float | None = None
    """The cap on the wait, by default 10."""
    backoff_multiplier: float | None = None
    """How the wait grows, by default 2."""
    codes: Collection[Code] | None = None
    """The statuses on which a safe method is retried, by default UNAVAILABLE. Network faults always are."""

    def __post_init__(self) -> None:
        check.count("retry.max_attempts", self.max_attempts)
        check.seconds("retry.initial_backoff", self.initial_backoff)
        check.seconds("retry.max_backoff", self.max_backoff)
        check.number("retry.backoff_multiplier", self.backoff_multiplier, 1)
        if self.codes is not None:
            if not isinstance(self.codes, Collection) or not all(isinstance(c, Code) for c in self.codes):
                check.refuse("retry.codes", "a list of Code", repr(self.codes))
            object.__setattr__(self, "codes", tuple(self.codes))


@dataclass(frozen=True, kw_only=True, slots=True)
class IdempotencyKey:
    """Where the key goes by which the server knows a repeat. Give one of the two."""

    header: str | None = None
    field: str | None = None
    """A top-level string of the request, by its name in the proto."""

    def __post_init__(self) -> None:
        if (self.header is None) == (self.field is None):
            check.refuse("idempotency_key", "a header or a field", "neither" if self.header is None else "both")
        if self.header is not None:
            object.__setattr__(self, "header", check.header_name("idempotency_key.header", self.header))
        check.word("idempotency_key.field", self.field)


@dataclass(frozen=True, kw_only=True, slots=True)
class HedgingPolicy:
    """Sends a further attempt when a safe unary call is slow. The first success wins."""

    delay: float | None = None
    """The wait before each further attempt. Required, in one source or another."""
    max_attempts: int | None = None
    """Counts the first, and is 2 by default. 1 turns hedging off."""

    def __post_init__(self) -> None:
        check.seconds("hedging.delay", self.delay)
        check.count("hedging.max_attempts", self.max_attempts)


@dataclass(frozen=True, kw_only=True, slots=True)
class ResumptionPolicy:
    """Continues a broken server stream, by copying a field of its last message to the request."""

    from_: str | None = None
    """The response field that holds the position, by its name in the proto. Dots lead into messages."""
    to: str | None = None
    """The request field that means "after this position"."""
    idle_timeout: float | None = None
    """A stream that is silent for this long counts as broken. By default 0, which means never."""

    def __post_init__(self) -> None:
        check.word("resumption.from_", self.from_)
        check.word("resumption.to", self.to)
        check.seconds("resumption.idle_timeout", self.idle_timeout)


@dataclass(frozen=True, kw_only=True, slots=True)
class PollingPolicy:
    """The waits between polls of a long-running operation."""

    initial_delay: float | None = None
    """By default 0.5."""
    max_delay: float | None = None
    """By default 30."""
    multiplier: float | None = None
    """By default 1.5."""

    def __post_init__(self) -> None:
        check.seconds("polling.initial_delay", self.initial_delay)
        check.seconds("polling.max_delay", self.max_delay)
        check.number("polling.multiplier", self.multiplier, 1)


@dataclass(frozen=True, kw_only=True, slots=True)
class Policy:
    """An entry of a client's `policies`: how to call a method, or each method of a service."""

    timeout: float | None = None
    """The deadline of a call. 0 and `math.inf` mean none."""
    attempt_timeout: float | None = None
    """The limit on each attempt, or on the wait for a stream's first message."""
    retry: RetryPolicy | Literal[False] | None = None
    """`False` is short for one attempt."""
    idempotent: bool | None = None
    """Whether the method is safe to repeat. An `idempotency_key` implies it."""
    idempotency_key: IdempotencyKey | None = None
    scopes: Sequence[str] | None = None
    """Passed to the credentials."""
    public: bool | None = None
    """Send no credentials."""
    hedging: HedgingPolicy | None = None
    resumption: ResumptionPolicy | None = None
    polling: PollingPolicy | None = None

    def __post_init__(self) -> None:
        check.seconds("timeout", self.timeout)
        check.seconds("attempt_timeout", self.attempt_timeout)
        check_retry(self.retry)
        check.instance("idempotent", self.idempotent, bool)
        check.instance("idempotency_key", self.idempotency_key, IdempotencyKey)
        check.instance("public", self.public, bool)
        check.instance("hedging", self.hedging, HedgingPolicy)
        check.instance("resumption", self.resumption, ResumptionPolicy)
        check.instance("polling", self.polling, PollingPolicy)
        if self.scopes is not None:
            check.words("scopes", self.scopes)
            object.__setattr__(self, "scopes", tuple(self.scopes))


def check_retry(retry: object) -> None:
    if retry is not None and retry is not False and not isinstance(retry, RetryPolicy):
        check.wrong_type("retry", "a RetryPolicy or False", retry)
