"""What a stream of responses sends, and how it keeps its position."""

from typing import Any

from .attempt import Attempt
from .call import Call
from .replay_buffer import ReplayBuffer
from .request import place_key, snapshot


class Cursor:
    """This one keeps no position, so its stream is retried only until its first message (S1, S3)."""

    resumes = False
    accepts_all = True
    idle_timeout: float | None = None
    request: Any = None
    buffer: ReplayBuffer | None = None

    def __init__(self, call: Call, given: object) -> None:
        self.call = call
        self._given = given

    def prepare(self) -> None:
        if self.call.method.streams_requests:
            self.buffer = ReplayBuffer(self.call, self._given)
        else:
            self.request = snapshot(self.call.method, self._given)
        place_key(self.call, self.request)

    async def requests(self, attempt: Attempt) -> Any:
        """What an attempt sends: a message, or an async iterator of them."""
        return self.buffer.messages(attempt) if self.buffer else self.request

    def can_replay(self) -> bool:
        return self.buffer is None or self.buffer.is_whole()

    def opened(self) -> None:
        if self.buffer:
            self.buffer.release()

    async def accept(self, message: Any) -> bool:
        """Whether a message is for the caller. A `Failure` from here breaks the stream."""
        return True

    def advance(self, message: Any) -> bool:
        """Notes a message as it is delivered, and says whether the position has moved."""
        return False

    def rewind(self) -> bool:
        """Gets ready for the next attempt, or says with `False` that there is no position to go on from."""
        return False
