"""Calls that have one response: unary calls and client streams."""

from typing import Any

from .attempt import Attempt
from .attempt_loop import run_attempts
from .call import Call
from .hedging import Hedge
from .replay_buffer import ReplayBuffer
from .request import place_key, snapshot


async def run_single(call: Call, given: object, *, renew_key: bool = False) -> Any:
    """Runs a call to its end. Raises its `SdkError`."""
    request: Any = None
    buffer: ReplayBuffer | None = None

    async def send(attempt: Attempt) -> tuple[Attempt, Any]:
        return attempt, await attempt.rpc.single(buffer.messages(attempt) if buffer else request)

    try:
        with call:
            if call.method.is_unary:
                request = snapshot(call.method, given)
            else:
                buffer = ReplayBuffer(call, given)
            place_key(call, request, renew=renew_key)
            if buffer:
                attempt, response = await run_attempts(call, send, {}, buffer.is_whole)
            elif call.policy.hedging:
                attempt, response = await Hedge(call, send, call.policy.hedging).run()
            else:
                attempt, response = await run_attempts(call, send, {})
            call.check()
            if on_headers := call.options.get("on_headers"):
                on_headers(attempt.rpc.headers())
            if on_trailers := call.options.get("on_trailers"):
                on_trailers(attempt.rpc.trailers())
    except BaseException as error:
        call.fail(error)
    else:
        call.end()
        return response
    call.raise_error()
