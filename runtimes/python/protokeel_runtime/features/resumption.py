"""The two ways in which a stream keeps its position (S2): by its policy, and by a callback."""

import copy
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Any, Literal, get_args

from connectrpc.code import Code
from protobuf import DescField, Message

from ..base import check
from ..call.attempt import Attempt
from ..call.call import Call
from ..call.cursor import Cursor
from ..call.replay_buffer import ReplayBuffer
from ..call.request import place_key, snapshot
from ..errors.failure import Failure, invalid
from ..policy.fields import key_field, position_fields
from ..wire.classify import to_failure

MessageAction = Literal["deliver", "skip", "restart", "reauthenticate"]
"""What to do with a message of a resumable stream.

- deliver: give it to the caller
- skip: drop it, as with a heartbeat; it still counts as a sign of life
- restart: drop it, and treat the stream as broken
- reauthenticate: drop it, and treat the credentials as rejected
"""


def cursor_for(call: Call, given: object) -> Cursor:
    policy = call.policy.resumption
    paths = policy and position_fields(call.method, policy)
    return _PolicyCursor(call, given, *paths, policy.idle_timeout) if policy and paths else Cursor(call, given)


class _PolicyCursor(Cursor):
    resumes = True

    def __init__(
        self, call: Call, given: object, source: list[DescField], target: list[DescField], idle_timeout: float | None
    ) -> None:
        super().__init__(call, given)
        self.idle_timeout = idle_timeout
        self._source = source
        self._target = target
        self._position: object = None

    def advance(self, message: Any) -> bool:
        for field in self._source:
            if field not in message:
                return False
            message = message[field]
        has_moved = bool(message != self._position)
        # The caller may change what it was given.
        self._position = copy.deepcopy(message) if isinstance(message, Message) else message
        return has_moved

    def rewind(self) -> bool:
        # With no position, the messages that were delivered would come again.
        if self._position is None:
            return False
        self.request = holder = snapshot(self.call.method, self.request)
        *parents, last = self._target
        for field in parents:
            if field not in holder:
                value: Any = field.value
                holder[field] = value.message.type()
            holder = holder[field]
        holder[last] = self._position
        place_key(self.call, self.request, renew=True)
        return True


class CallbackCursor(Cursor):
    """`run` calls the user's functions, in the way of its client."""

    resumes = True

    def __init__(
        self,
        call: Call,
        request: Callable[[Any], object],
        on_message: Callable[[Any], object] | None,
        idle_timeout: float | None,
        run: Callable[..., Awaitable[Any]],
    ) -> None:
        super().__init__(call, None)
        call.policy = replace(call.policy, idempotent=True)
        self.idle_timeout = idle_timeout
        self._make_request = request
        self._on_message = on_message
        self.accepts_all = on_message is None
        self._run = run
        self._last: object = None

    def prepare(self) -> None:
        try:
            check.plain_function("request", self._make_request)
            if self._on_message is not None:
                check.plain_function("on_message", self._on_message)
            check.seconds("idle_timeout", self.idle_timeout)
        except (TypeError, ValueError) as error:
            raise invalid(error) from None
        # It holds nothing but the idempotency key.
        self.request = self.call.method.info.input()
        place_key(self.call, self.request)

    async def requests(self, attempt: Attempt) -> Any:
        call = self.call
        try:
            given = await self._run(self._make_request, self._last)
        except Exception as error:
            raise invalid(error) from None
        if call.method.streams_requests:
            if self.buffer:
                self.buffer.close()
            # Some servers end a watch when its requests end.
            is_single = isinstance(given, Message)
            self.buffer = ReplayBuffer(call, [given] if is_single else given)
            self.buffer.release()
            return self.buffer.messages(attempt, keep_open=is_single)
        request = snapshot(call.method, given)
        if field := key_field(call.method, call.policy.idempotency_key):
            request[field] = request[field] or self.request[field]
        return request

    def can_replay(self) -> bool:
        return True

    async def accept(self, message: Any) -> bool:
        if self._on_message is None:
            return True
        try:
            action = await self._run(self._on_message, message) or "deliver"
            check.one_of("the result of on_message", action, get_args(MessageAction))
        except Exception as error:
            # Raised as it is, a code such as UNAVAILABLE would be retried.
            failure = to_failure(error)
            self.call.end(failure)
            raise failure from None
        if action == "restart":
            raise Failure(Code.UNAVAILABLE, "a message ended the stream", retryability="transient")
        if action == "reauthenticate":
            raise Failure(Code.UNAUTHENTICATED, "a message rejected the credentials")
        return action == "deliver"

    def advance(self, message: Any) -> bool:
        self._last = message
        return True

    def rewind(self) -> bool:
        place_key(self.call, self.request, renew=True)
        return True
