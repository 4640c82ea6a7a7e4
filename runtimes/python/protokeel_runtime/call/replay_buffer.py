"""The request messages of a stream, kept so that an attempt can send them all again (S3)."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Iterable
from typing import Any

from protobuf import Message

from ..base.background import iterate_in_thread, spawn
from ..errors.failure import Failure, canceled, invalid
from .attempt import Attempt
from .call import Call
from .request import encode

_REPLAY_MAX_BYTES = 256 * 1024
# Added to each message's size, so that a stream of empty messages reaches the limit too.
_OVERHEAD_BYTES = 32


def _source_of(requests: object) -> AsyncIterator[object]:
    if isinstance(requests, AsyncIterable):
        return aiter(requests)
    if isinstance(requests, Iterable) and not isinstance(requests, Message):
        return iterate_in_thread(requests)
    raise invalid(TypeError(f"the requests must be an iterable of messages, got {type(requests).__name__}"))


class ReplayBuffer:
    def __init__(self, call: Call, requests: object) -> None:
        self._call = call
        self._source: AsyncIterator[object] | None = _source_of(requests)
        self._kept: list[bytes] = []
        self._room = _REPLAY_MAX_BYTES
        self._is_whole = True
        self._pulling: asyncio.Task[None] | None = None
        """The read of the source that is under way. It outlives an attempt that fails meanwhile."""
        call.on_end[self.close] = None

    def is_whole(self) -> bool:
        """Nothing has been dropped yet."""
        return self._is_whole

    def release(self) -> None:
        """No attempt will follow, so messages need not be kept."""
        self._room = -1

    async def messages(self, attempt: Attempt, *, keep_open: bool = False) -> AsyncIterator[Any]:
        """The messages from the first, for one attempt."""
        index = 0
        while True:
            if index == len(self._kept) and self._source and not attempt.is_over:
                self._pulling = self._pulling or spawn(self._pull(self._source))
                await asyncio.shield(self._pulling)
            # Ending in the ordinary way would tell the server that it has the whole stream.
            if attempt.is_over:
                raise canceled("the attempt is over")
            if index == len(self._kept):
                break
            data = self._kept[index]
            index += 1
            if self._room < 0:
                self._is_whole = False
                del self._kept[:index]
                index = 0
            yield self._call.method.info.input.from_binary(data)
        if keep_open:
            # The HTTP client cancels this when the reply ends.
            await asyncio.Event().wait()

    def close(self, _failure: Failure | None = None) -> None:
        self._call.on_end.pop(self.close, None)
        source, self._source = self._source, None
        if self._pulling:
            self._pulling.cancel()
        elif isinstance(source, AsyncGenerator):
            spawn(source.aclose())

    async def _pull(self, source: AsyncIterator[object]) -> None:
        try:
            data = encode(self._call.method, await anext(source))
        except StopAsyncIteration:
            self._source = None
        except Exception as error:
            self._pulling = None
            self._call.end(error if isinstance(error, Failure) else invalid(error))
        else:
            self._kept.append(data)
            self._room -= len(data) + _OVERHEAD_BYTES
        finally:
            self._pulling = None
