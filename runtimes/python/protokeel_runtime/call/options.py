"""The options of one call."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

from connectrpc.request import Headers

from ..auth.credentials import Credentials, check_auth
from ..base import check
from ..base.cancel_token import CancelToken
from ..policy.options import RetryPolicy, check_retry


class CallOptions(TypedDict, total=False):
    """The keyword options of every call. Each outranks the client's and the proto's; `None` leaves it to them."""

    timeout: float | None
    """The seconds for credentials, every attempt and every wait. 0 and `math.inf` mean no deadline."""
    attempt_timeout: float | None
    """The seconds for each attempt, or for a stream's first message."""
    retry: RetryPolicy | Literal[False] | None
    headers: Mapping[str, str] | None
    auth: Credentials | Literal[False] | None
    """Credentials for this call alone, or `False` for none."""
    idempotency_key: str | None
    """In place of a generated one. If policy names no place for it, it is sent as `Idempotency-Key`."""
    cancel: CancelToken | None
    on_headers: Callable[[Headers], object] | None
    """Gets the response's headers. It must not block."""
    on_trailers: Callable[[Headers], object] | None
    """Gets the trailers of a call that succeeded. It must not block."""


_CHECKS: dict[str, Callable[[str, Any], object]] = {
    # A negative one has already expired (D2).
    "timeout": check.number,
    "attempt_timeout": check.seconds,
    "retry": lambda _, value: check_retry(value),
    "headers": lambda name, value: check.instance(name, value, Mapping),
    "auth": lambda _, value: check_auth(value),
    "idempotency_key": check.header_value,
    "cancel": lambda name, value: check.instance(name, value, CancelToken),
    "on_headers": check.plain_function,
    "on_trailers": check.plain_function,
}


def check_call_options(options: CallOptions) -> None:
    for name, value in options.items():
        if name not in _CHECKS:
            check.one_of("a call's option", name, _CHECKS)
        if value is not None:
            _CHECKS[name](name, value)
