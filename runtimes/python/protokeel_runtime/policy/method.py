"""What the generator writes about a method."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from connectrpc.code import Code
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from protobuf import Message

from .options import HedgingPolicy, IdempotencyKey, PollingPolicy, ResumptionPolicy

Req = TypeVar("Req", bound=Message[Any])
Res = TypeVar("Res", bound=Message[Any])


@dataclass(frozen=True, kw_only=True, slots=True)
class ResolvedPolicy:
    """A policy with every field decided. The defaults are the generator's, so there are none here."""

    timeout: float
    attempt_timeout: float
    max_attempts: int
    initial_backoff: float
    max_backoff: float
    backoff_multiplier: float
    codes: Collection[Code]
    idempotent: bool
    scopes: tuple[str, ...]
    public: bool
    idempotency_key: IdempotencyKey | None = None
    hedging: HedgingPolicy | None = None
    resumption: ResumptionPolicy | None = None
    polling: PollingPolicy | None = None


class Method(Generic[Req, Res]):
    def __init__(
        self,
        name: str,
        request_type: type[Req],
        response_type: type[Res],
        kind: StreamType,
        policy: ResolvedPolicy,
        idempotency_level: IdempotencyLevel = IdempotencyLevel.UNKNOWN,
    ) -> None:
        self.name = name
        """As `package.Service/Method`."""
        self.policy = policy
        self.is_unary = kind is StreamType.UNARY
        self.streams_responses = kind in (StreamType.SERVER_STREAM, StreamType.BIDI_STREAM)
        self.streams_requests = kind in (StreamType.CLIENT_STREAM, StreamType.BIDI_STREAM)
        service, _, own_name = name.partition("/")
        self.info = MethodInfo(
            name=own_name,
            service_name=service,
            input=request_type,
            output=response_type,
            idempotency_level=idempotency_level,
            stream_type=kind,
        )


AnyMethod = Method[Any, Any]
