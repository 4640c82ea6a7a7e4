"""Takes the messages that have already arrived out of Connect in one go.

Connect gives the event loop a turn after each message, which costs more than decoding it.
"""

import struct
import types
from collections import deque
from collections.abc import AsyncIterator, Coroutine, Generator
from typing import Any

_PREFIX = struct.Struct(">BI")
# The loop, and the message before them, wait while these are decoded.
_MAX_MESSAGES = 256


@types.coroutine
def _without_turns(work: Coroutine[Any, Any, None]) -> Generator[Any, None, None]:
    for awaited in work.__await__():
        if awaited is not None:
            yield awaited


class ReadAhead:
    """Counts the envelopes that Connect is given, and so knows which it can decode without waiting."""

    def __init__(self) -> None:
        self._begun = 0
        """Envelopes whose prefix has come, less those that have been read."""
        self._missing = 0
        """The bytes that the last of them lacks."""
        self._partial_prefix = b""
        self._is_plain = True

    def count(self, chunk: bytes | memoryview | bytearray) -> None:
        if self._partial_prefix:
            chunk = self._partial_prefix + chunk
        at, end = self._missing, len(chunk)
        while self._is_plain and at + _PREFIX.size <= end:
            flags, size = _PREFIX.unpack_from(chunk, at)
            # A flag marks the stream's end, or a compressed message, which may be of any size (S4).
            self._is_plain = not flags
            if not flags:
                self._begun += 1
                at += _PREFIX.size + size
        self._missing = max(at - end, 0)
        self._partial_prefix = bytes(chunk[at:]) if self._is_plain else b""

    async def follow(self, messages: AsyncIterator[Any], ready: deque[Any]) -> None:
        """After a message has been read, reads the whole ones that came with it."""
        self._begun -= 1
        count = min(self._begun - bool(self._missing), _MAX_MESSAGES)
        if count > 0:
            self._begun -= count
            await _without_turns(_move(count, messages, ready))


async def _move(count: int, messages: AsyncIterator[Any], ready: deque[Any]) -> None:
    for _ in range(count):
        ready.append(await anext(messages))
