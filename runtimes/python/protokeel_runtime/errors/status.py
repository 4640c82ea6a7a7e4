"""A failure as the server states it."""

from collections.abc import Sequence
from dataclasses import dataclass

from connectrpc.code import Code
from connectrpc.errors import ErrorDetail

from .kinds import KINDS

_BY_NUMBER = {str(number): code for number, code in enumerate(KINDS, 1)}


@dataclass(frozen=True, slots=True)
class Status:
    code: Code
    message: str
    details: Sequence[ErrorDetail] = ()
    odd_value: str | None = None
    """What the server sent as its status, if that is none of gRPC's codes."""


def numbered_status(value: str, message: str, details: Sequence[ErrorDetail]) -> Status:
    """The status that gRPC gives this number. Any other value is UNKNOWN."""
    code = _BY_NUMBER.get(value.lstrip("0"))
    return Status(code, message, details) if code else Status(Code.UNKNOWN, message, details, value)
