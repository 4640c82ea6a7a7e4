"""A call's own copy of its request, and its idempotency key."""

import uuid
from typing import Any

from ..base import check
from ..errors.failure import invalid
from ..policy.fields import key_field
from ..policy.method import AnyMethod
from .call import Call


def encode(method: AnyMethod, request: object) -> bytes:
    """The caller may change its message between attempts (R7), so they are sent a copy made from this."""
    expected = method.info.input
    try:
        if not isinstance(request, expected):
            check.wrong_type("the request", f"a {expected.__module__}.{expected.__qualname__}", request)
        data: bytes = request.to_binary()
    except Exception as error:
        raise invalid(error) from None
    return data


def snapshot(method: AnyMethod, request: object) -> Any:
    return method.info.input.from_binary(encode(method, request))


def place_key(call: Call, request: Any, *, renew: bool = False) -> None:
    """Puts the idempotency key where the policy says, once for all attempts (I1).

    Args:
        request: the call's own copy, or `None` for a stream of them
        renew: it has become another request, so the caller's key does not apply
    """
    key_policy = call.policy.idempotency_key
    own = None if renew else (call.options.get("idempotency_key") or "").strip()
    header = (key_policy and key_policy.header) or "idempotency-key"
    if renew:
        call.headers.pop(header, None)
    if key_policy and (field := key_field(call.method, key_policy)):
        request[field] = own or (not renew and request[field]) or str(uuid.uuid4())
    elif key_policy and key_policy.header:
        call.headers[header] = own or call.headers.get(header) or str(uuid.uuid4())
    elif own:
        call.headers[header] = own
