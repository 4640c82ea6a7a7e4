"""Cancellation in each of Python's ways, and what is left behind (D3, D4)."""

import asyncio
import gc
import os
import signal
import threading
from collections.abc import AsyncIterator, Callable

import pytest
from program import output_of
from protobuf.wkt import StringValue
from sdk import AsyncClient, Client, note
from server import PATIENCE, Server, hang, with_status

import protokeel_runtime as sdk
from protokeel_runtime.call.attempt import Attempt
from protokeel_runtime.call.call import Call


def once_hanging(server: Server, action: Callable[[], object]) -> None:
    def act() -> None:
        server.await_hang()
        action()

    server.script = [hang]
    threading.Thread(target=act, daemon=True).start()


def test_ctrl_c_interrupts_a_call_and_ends_its_request(client: Client, server: Server) -> None:
    once_hanging(server, lambda: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        client.get(timeout=2 * PATIENCE)
    server.await_leaving()
    assert client.get() == "hi"


def test_closing_a_client_cancels_its_calls_and_refuses_more(client: Client, server: Server) -> None:
    once_hanging(server, client.close)
    with pytest.raises(sdk.CanceledError, match="the client is closed, after 1 attempt"):
        client.get()
    server.await_leaving()
    with pytest.raises(sdk.CanceledError, match="the client is closed, after 0 attempts"):
        client.get()


def test_another_thread_may_close_a_stream_that_is_being_read(client: Client, server: Server) -> None:
    server.script = [hang]
    stream = client.watch()
    assert next(stream) == note()
    threading.Thread(target=stream.close).start()
    assert list(stream) == []
    server.await_leaving()


def test_a_stream_starts_unread_and_ends_when_it_is_dropped(client: Client, server: Server) -> None:
    server.script = [hang]
    stream = client.watch()
    server.await_hang()
    del stream
    server.await_leaving()


def test_a_token_ends_a_stream_that_nobody_is_reading(client: Client, server: Server) -> None:
    once_hanging(server, (token := sdk.CancelToken()).cancel)
    with client.watch(cancel=token) as stream:
        server.await_leaving()
        with pytest.raises(sdk.CanceledError):
            next(stream)


@pytest.mark.parametrize("kind", ["unary", "hedged", "attempt timeout", "stream"])
def test_a_cancelled_task_gets_cancelled_error_and_leaves_no_task(server: Server, kind: str) -> None:
    async def call(client: AsyncClient) -> object:
        if kind == "stream":
            return [message async for message in client.watch()]
        return await client.get(attempt_timeout=1000 if kind == "attempt timeout" else None)

    async def main() -> None:
        async with AsyncClient(
            server.url, hedging=sdk.HedgingPolicy(delay=1000) if kind == "hedged" else None
        ) as client:
            task = asyncio.create_task(call(client))
            await asyncio.to_thread(server.await_hang)
            task.cancel()
            await asyncio.wait([task])
            assert task.cancelled()
            await asyncio.to_thread(server.await_leaving)
            assert asyncio.all_tasks() == {asyncio.current_task()}

    server.script = [hang]
    asyncio.run(main())


def test_a_task_that_cleans_up_after_its_cancellation_gets_ordinary_errors(server: Server) -> None:
    async def main() -> object:
        client, kinds, task = AsyncClient(server.url), [], asyncio.current_task()
        assert task
        task.cancel()
        try:
            await asyncio.sleep(PATIENCE)
        except asyncio.CancelledError:
            token = sdk.CancelToken()
            for _ in range(2):
                with pytest.raises(sdk.SdkError) as raised:
                    await client.get(cancel=token)
                kinds.append(raised.value.kind)
                if len(kinds) == 1:
                    once_hanging(server, token.cancel)
        return kinds

    server.script = [with_status("not_found")]
    assert asyncio.run(main()) == ["not_found", "canceled"]


def test_a_deadline_does_not_leave_its_task_cancelled(server: Server) -> None:
    async def never(_request: object) -> str:
        await asyncio.Event().wait()
        return ""

    async def main() -> None:
        with pytest.raises(sdk.DeadlineError):
            await AsyncClient(server.url).get(timeout=0.001, auth=sdk.bearer(never))
        task = asyncio.current_task()
        assert task
        assert task.cancelling() == 0

    asyncio.run(main())


def test_a_request_stream_is_closed_when_its_call_ends(server: Server) -> None:
    token = sdk.CancelToken()

    async def main() -> None:
        closed = asyncio.Event()

        async def requests() -> AsyncIterator[StringValue]:
            try:
                yield note()
                token.cancel()
                await asyncio.Event().wait()
            finally:
                closed.set()

        with pytest.raises(sdk.CanceledError):
            await AsyncClient(server.url).upload(requests(), cancel=token)
        await asyncio.wait_for(closed.wait(), PATIENCE)

    asyncio.run(main())


def test_calls_leave_no_state_and_no_threads_behind(server: Server) -> None:
    def ours() -> tuple[int, int]:
        gc.collect()
        threads = sum(thread.name.startswith("protokeel") for thread in threading.enumerate())
        return threads, sum(type(thing) in (Call, Attempt) for thing in gc.get_objects())

    token = sdk.CancelToken()
    with Client(server.url, auth=sdk.bearer(lambda _: "token")) as client:
        client.get()
        threads, things = ours()
        for _ in range(30):
            client.get(cancel=token)
            list(client.watch(cancel=token))
        more_threads, more_things = ours()
    # The loop may still hold its last piece of work.
    assert (more_threads <= threads, more_things <= things + 2) == (True, True)


def test_a_fork_works_before_the_first_call_and_is_refused_after_it(server: Server) -> None:
    program = f"""
import os, sdk, protokeel_runtime as runtime
client = sdk.Client({server.url!r})
for _ in range(2):
    if os.fork() == 0:
        try:
            print(client.get(), flush=True)
        except runtime.NetworkError as error:
            print(error.raw_message.partition(";")[0], flush=True)
        os._exit(0)
    os.wait()
    client.get()
"""
    assert output_of(program) == "hi\nthis process was forked after its parent made a call\n"


def test_an_open_stream_and_a_hung_fetch_do_not_keep_the_process_alive(server: Server) -> None:
    program = f"""
import threading, sdk, protokeel_runtime as runtime
client = sdk.Client({server.url!r})
stream = client.watch()
print(next(stream).value)
try:
    client.get(timeout=0.05, auth=runtime.cached_token(lambda _: threading.Event().wait()))
except runtime.DeadlineError:
    print("late")
"""
    server.script = [hang]
    assert output_of(program) == "hi\nlate\n"
