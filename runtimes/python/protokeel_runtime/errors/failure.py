"""Why an attempt or a call failed, classified once, where it happened."""

from collections.abc import Iterable
from typing import Literal

from connectrpc.code import Code
from connectrpc.errors import ConnectError, ErrorDetail
from connectrpc.request import Headers

from .kinds import KINDS, ErrorKind

Retryability = Literal["refused", "unsent", "transient", "status", "final"]
"""What a retry could do about a failure.

- refused: the server turned the stream away unread (R1)
- unsent: the request never left (R1)
- transient: it may have run, and may work next time (R2, R3)
- status: the server answered, and the policy's codes decide (R2)
- final: nothing
"""


class Failure(ConnectError):
    """A `ConnectError`, so that it passes through Connect and the user's interceptors unchanged.

    Callers never see one: a call turns it into an `SdkError`.
    """

    def __init__(
        self,
        code: Code,
        message: str,
        *,
        kind: ErrorKind | None = None,
        retryability: Retryability = "final",
        outcome_unknown: bool = False,
        pushback: float | None = None,
        min_delay: float | None = None,
        http_status: int | None = None,
        http_body: str | None = None,
        metadata: Headers | None = None,
        details: Iterable[ErrorDetail] = (),
        odd_status: str | None = None,
        cause: BaseException | None = None,
    ) -> None:
        super().__init__(code, message, details)
        self.kind = kind or KINDS[code]
        self.retryability = retryability
        self.outcome_unknown = outcome_unknown
        self.pushback = pushback
        """The server's exact wait. A negative one means "do not retry"."""
        self.min_delay = min_delay
        self.http_status = http_status
        self.http_body = http_body
        self.metadata = metadata or Headers()
        self.odd_status = odd_status
        """What the server sent as its status, if that is none of gRPC's codes."""
        self.cause = cause


def text_of(error: BaseException) -> str:
    return str(error) or type(error).__name__


def invalid(cause: BaseException) -> Failure:
    """A request that the client refuses to send."""
    return Failure(Code.INVALID_ARGUMENT, text_of(cause), cause=cause)


def canceled(why: str) -> Failure:
    return Failure(Code.CANCELED, why)


def network_failure(
    message: str, cause: BaseException | None = None, retryability: Retryability = "transient"
) -> Failure:
    """The connection failed or broke. Unless `retryability` says otherwise, the request may have run."""
    return Failure(
        Code.UNAVAILABLE,
        message,
        kind="network",
        retryability=retryability,
        cause=cause,
        outcome_unknown=retryability == "transient",
    )


def cut_short() -> Failure:
    return network_failure("the reply was cut short")


def protocol_failure(message: str, cause: BaseException | None = None) -> Failure:
    """A complete reply that is not this protocol, or that breaks the contract."""
    return Failure(Code.INTERNAL, f"bad reply: {message}", kind="protocol", outcome_unknown=True, cause=cause)


def too_large(limit: int) -> Failure:
    """A message is over the limit (E4)."""
    message = f"the response is larger than read_max_bytes ({limit})"
    return Failure(Code.RESOURCE_EXHAUSTED, message, outcome_unknown=True)
