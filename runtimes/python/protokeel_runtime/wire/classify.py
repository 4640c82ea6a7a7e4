"""Turns what the network, a gateway or the server did into a `Failure`."""

import os
import re
import ssl

import pyqwest
from connectrpc.code import Code
from connectrpc.errors import ConnectError
from connectrpc.request import Headers

from ..errors.failure import Failure, network_failure, protocol_failure, text_of
from ..errors.status import Status
from ..retry.hints import read_hint

_HTTP_CODES = {
    400: Code.INTERNAL,
    401: Code.UNAUTHENTICATED,
    403: Code.PERMISSION_DENIED,
    404: Code.UNIMPLEMENTED,
    **dict.fromkeys((429, 502, 503, 504), Code.UNAVAILABLE),
}
# TLS 1.3 rejects a client's certificate after the client has finished its half of the handshake.
_CERTIFICATE_FAULT = re.compile(
    r"invalid peer certificate|fatal alert: (\w*Cert|UnknownCA|HandshakeFailure)"  # from pyqwest
    r"|(?i:alert[ _](\w*[ _]?certificate|unknown[ _]ca|handshake[ _]failure))"  # from `ssl`
)
_HANDSHAKE_FAULT = re.compile(r"fatal alert|corrupt message|peer is incompatible|peer misbehaved")


def status_failure(status: Status, metadata: Headers | None = None) -> Failure:
    """The server answered with an RPC status."""
    code, details = status.code, status.details
    pushback, min_delay = read_hint(metadata or Headers(), details)
    hint = min_delay if pushback is None else pushback
    throttled = code is Code.RESOURCE_EXHAUSTED and hint is not None and hint >= 0
    return Failure(
        code,
        status.message,
        kind="rate_limit" if throttled else None,
        retryability="transient" if throttled else "status",
        # These three say that the work was cut off, not how far it got.
        outcome_unknown=code in (Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED, Code.CANCELED),
        pushback=pushback,
        min_delay=min_delay,
        metadata=metadata,
        details=details,
        odd_status=status.odd_value,
    )


def gateway_failure(status: int, metadata: Headers, body: str | None) -> Failure:
    """Something answered with an HTTP status and no RPC status: a gateway, as a rule."""
    code = _HTTP_CODES.get(status, Code.UNKNOWN)
    pushback, min_delay = read_hint(metadata)
    return Failure(
        code,
        "a redirect, which is never followed" if status // 100 == 3 else f"HTTP {status}",
        kind="rate_limit" if status == 429 else None,
        retryability="transient" if code is Code.UNAVAILABLE else "final",
        outcome_unknown=status >= 500,
        pushback=pushback,
        min_delay=min_delay,
        http_status=status,
        http_body=body,
        metadata=metadata,
    )


def diagnose(error: Exception, *, has_reply: bool) -> Failure:
    """Classifies an error from the HTTP client, whose types tell whether the request left."""
    # The text is a chain of causes. Its start names the URL, and its end explains.
    detail = re.sub(r"^.*for url \(\S*\): |client error \(\w+\): ", "", text_of(error))
    if isinstance(error, pyqwest.DecodingError):
        return protocol_failure("it cannot be decompressed", error)
    if not has_reply:
        # A subclass such as ConnectionResetError, from a user's transport, may come after the request.
        unsent = type(error) in (ConnectionError, ConnectionRefusedError, pyqwest.ConnectTimeout)
        if _CERTIFICATE_FAULT.search(detail) or (unsent and _HANDSHAKE_FAULT.search(detail)):
            return network_failure(f"TLS failed ({detail})", error, "final")
        if isinstance(error, pyqwest.StreamError) and error.code is pyqwest.StreamErrorCode.REFUSED_STREAM:
            return network_failure("the server refused the stream", error, "refused")
        if unsent:
            return network_failure(f"cannot connect ({detail})", error, "unsent")
    return network_failure(f"the connection broke ({detail})", error)


def diagnose_dial(error: OSError) -> Failure:
    """Classifies an error from opening a connection of our own."""
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError | ssl.SSLZeroReturnError):
        return network_failure(f"TLS failed ({error})", error, "final")
    # asyncio's text for a refused connection gives only the address.
    detail = os.strerror(error.errno) if isinstance(error, ConnectionError) and error.errno else text_of(error)
    return network_failure(f"cannot connect ({detail})", error, "unsent")


def to_failure(error: Exception) -> Failure:
    """For what comes from outside the transport: an interceptor's or a callback's error counts as a status."""
    if isinstance(error, Failure):
        return error
    if isinstance(error, ConnectError):
        failure = status_failure(Status(error.code, error.message, error.details))
    else:
        failure = status_failure(Status(Code.UNKNOWN, text_of(error)))
    failure.cause = error
    # An exception may have come after the request went out.
    failure.outcome_unknown |= failure.code is Code.UNKNOWN
    return failure
