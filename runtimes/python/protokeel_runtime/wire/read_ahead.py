"""Takes the messages that have already arrived out of Connect in one go.

Connect gives the event loop a turn after each message, which costs more than decoding it.
"""

import types
from collections import deque
from collections.abc import AsyncIterator, Generator
from typing import Any


@types.coroutine
def read_ahead(count: int, messages: AsyncIterator[Any], ready: deque[Any]) -> Generator[Any, None, None]:
    """Moves so many messages, which Connect has been given whole, and skips the turns between them."""
    for awaited in _move(count, messages, ready).__await__():
        if awaited is not None:
            yield awaited


async def _move(count: int, messages: AsyncIterator[Any], ready: deque[Any]) -> None:
    for _ in range(count):
        ready.append(await anext(messages))
