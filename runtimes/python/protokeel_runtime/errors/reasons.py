"""An API's own error reasons."""

import enum
from typing import Self

from .sdk_error import SdkError


class Reason(enum.StrEnum):
    """The base of each generated enum of reasons. A value is the reason as the wire has it."""

    @classmethod
    def _domain(cls) -> str | None:
        return None

    @classmethod
    def of(cls, error: BaseException) -> Self | None:
        """The error's reason, if it is one of these and comes from their domain."""
        if not isinstance(error, SdkError) or cls._domain() not in (None, error.domain):
            return None
        return next((reason for reason in cls if reason.value == error.reason), None)
