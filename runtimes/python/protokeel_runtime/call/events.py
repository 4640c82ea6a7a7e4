"""What a client tells `on_event` and its logger. No event holds a secret."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..errors.sdk_error import SdkError


@dataclass(frozen=True, slots=True)
class Event:
    """A step in a call. Later versions may add subclasses."""

    method: str
    """As `package.Service/Method`."""
    call_id: int
    """Tells a client's concurrent calls apart."""


@dataclass(frozen=True, slots=True)
class AttemptEvent(Event):
    """An attempt is about to be sent."""

    attempt: int
    """Its number, from 1."""
    headers: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class RetryEvent(Event):
    """An attempt failed, and another will follow after `delay` seconds."""

    delay: float
    error: SdkError


@dataclass(frozen=True, slots=True)
class RefreshEvent(Event):
    """The call has started the fetch of a new token."""


@dataclass(frozen=True, slots=True)
class EndEvent(Event):
    """The call is over after `duration` seconds: in success unless there is an `error`."""

    duration: float
    error: SdkError | None
