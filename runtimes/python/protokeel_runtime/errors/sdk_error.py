"""The exceptions that a call raises: a class for each kind."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any, ClassVar, TypeVar

from connectrpc.code import Code
from connectrpc.errors import ConnectError, ErrorDetail
from connectrpc.request import Headers
from protobuf import Message
from protobuf.wkt import Any as AnyMessage

from .details import DECODE_ERRORS, Violation
from .kinds import KINDS, ErrorKind

M = TypeVar("M", bound=Message[Any])


class SdkError(ConnectError):
    """What every failed call raises, as the subclass for its kind. It is a `ConnectError` too.

    To fake a failure in a test, make a subclass: `NotFoundError(Code.NOT_FOUND, "no such order")`.
    """

    kind: ClassVar[ErrorKind]
    """What went wrong, by the name that it has in every language."""
    method: str = ""
    """The method, as `package.Service/Method`."""
    attempts: Sequence["SdkError"] = ()
    """The failures before this one, oldest first."""
    outcome_unknown: bool = False
    """An attempt may have run without an answer. Check before you repeat an unsafe call."""
    violations: Sequence[Violation] = ()
    """The wrong fields, from `google.rpc.BadRequest` or protovalidate."""
    request_id: str | None = None
    """From `x-request-id`, `request-id` or `google.rpc.RequestInfo`."""
    http_status: int | None = None
    """The status of a reply that had no RPC status, such as a gateway's 502."""
    http_body: str | None = None
    """The body of such a reply, if it was JSON of at most 64 KiB."""
    retry_after: float | None = None
    """The seconds that the server asked the caller to wait."""
    reason: str | None = None
    """From `google.rpc.ErrorInfo`."""
    domain: str | None = None
    """From `google.rpc.ErrorInfo`."""

    def __init__(self, code: Code, message: str, details: Iterable[Message[Any] | ErrorDetail] = ()) -> None:
        super().__init__(code, message, details)
        self.raw_message = message
        """The cause alone, in full. For a status, the server's own text."""
        self.metadata = Headers()
        """The reply's headers and trailers."""

    def find_details(self, message_type: type[M]) -> list[M]:
        """The error's details of one type."""
        found = (
            unpack(AnyMessage(type_url=detail.type_name, value=detail.message_bytes), message_type)
            for detail in self.details
        )
        return [message for message in found if message is not None]

    def to_dict(self) -> dict[str, object]:
        """The error as JSON values, for a log. It leaves out what may hold a secret: metadata, details and cause."""
        facts = {
            "kind": getattr(self, "kind", KINDS[self.code]),
            "code": self.code.value,
            "message": self.message,
            "raw_message": self.raw_message,
            "method": self.method,
            "outcome_unknown": self.outcome_unknown,
            "reason": self.reason,
            "domain": self.domain,
            "request_id": self.request_id,
            "http_status": self.http_status,
            # JSON has no infinity, which a `Retry-After` of hundreds of digits comes to.
            "retry_after": self.retry_after and min(self.retry_after, sys.float_info.max),
            "violations": [asdict(violation) for violation in self.violations] or None,
            "attempts": [earlier.message for earlier in self.attempts] or None,
        }
        return {name: value for name, value in facts.items() if value is not None}

    def __reduce__(self) -> tuple[Any, ...]:
        # A process pool pickles its errors, and the default would call the class with the message alone.
        return type(self), (self.code, self.message), self.__dict__


def unpack(packed: AnyMessage | None, message_type: type[M]) -> M | None:
    """The message in an `Any`, unless it is missing, malformed or of another type."""
    try:
        return None if packed is None else packed.unpack(message_type)
    except DECODE_ERRORS:
        return None


class AuthError(SdkError):
    """The credentials were rejected, or could not be had."""

    kind = "auth"


class PermissionDeniedError(SdkError):
    """The credentials are good, but not for this."""

    kind = "permission"


class ValidationError(SdkError):
    """The request or a call's option is wrong. See `violations`."""

    kind = "validation"


class NotFoundError(SdkError):
    """There is no such resource."""

    kind = "not_found"


class UnimplementedError(SdkError):
    """There is no such method at this URL."""

    kind = "unimplemented"


class ConflictError(SdkError):
    """The resource exists already, or is in the wrong state."""

    kind = "conflict"


class RateLimitError(SdkError):
    """The call was throttled. See `retry_after`."""

    kind = "rate_limit"


class ExhaustedError(SdkError):
    """A quota or a size limit was reached, which waiting will not mend."""

    kind = "exhausted"


class DeadlineError(SdkError):
    """A deadline or an attempt timeout passed."""

    kind = "timeout"


class CanceledError(SdkError):
    """A `CancelToken` was cancelled, the client was closed, or the server said CANCELLED."""

    kind = "canceled"


class NetworkError(SdkError):
    """The connection failed or broke."""

    kind = "network"


class UnavailableError(SdkError):
    """The server, its gateway or a circuit breaker says that it cannot serve now."""

    kind = "unavailable"


class ServerError(SdkError):
    """The server failed."""

    kind = "server"


class ProtocolError(SdkError):
    """The reply is not this protocol, or breaks the contract."""

    kind = "protocol"


CLASSES = {error.kind: error for error in SdkError.__subclasses__()}
