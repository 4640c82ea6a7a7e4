"""Lets an operation outlive metadata or an error detail that cannot be read (L2).

Binary keeps such an `Any` packed, while JSON would fail the whole message for it.
"""

import json
from collections.abc import Callable
from typing import Any

from protobuf.wkt import Any as AnyMessage

from ..errors.details import DECODE_ERRORS

Decode = Callable[[bytes, Any], Any]


def read_operation(data: bytes | bytearray, message_class: Any, decode: Decode) -> Any:
    """Decodes a `google.longrunning.Operation`."""
    fields = json.loads(data)
    metadata = _take_unreadable(_member(fields, "metadata"), decode)
    details = _member(_member(fields, "error"), "details")
    stand_ins = [_take_unreadable(detail, decode) for detail in details] if isinstance(details, list) else []
    operation = decode(json.dumps(fields).encode(), message_class)
    if metadata is not None:
        operation.metadata = metadata
    for index, stand_in in enumerate(stand_ins):
        if stand_in is not None:
            operation.result.value.details[index] = stand_in
    return operation


def _member(value: object, name: str) -> object:
    return value.get(name) if isinstance(value, dict) else None


def _take_unreadable(packed: object, decode: Decode) -> AnyMessage | None:
    """Empties an `Any` that names its type and cannot be read, and gives a stand-in for it."""
    if not (isinstance(packed, dict) and isinstance(type_url := packed.get("@type"), str)):
        return None
    try:
        decode(json.dumps(packed).encode(), AnyMessage)
    except (*DECODE_ERRORS, TypeError):
        packed.clear()
        # This byte is no message. With none, unpacking would give an empty one.
        return AnyMessage(type_url=type_url, value=b"\xff")
    return None
