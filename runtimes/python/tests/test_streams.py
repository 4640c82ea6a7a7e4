"""A stream is an iterator, and loses nothing whichever way it is consumed (E5)."""

import asyncio
import contextlib
import os
import signal
import threading
from itertools import islice

import pytest
from protobuf.wkt import StringValue
from sdk import WATCH, AsyncClient, Client, note
from server import PATIENCE, Server, burst, hang

import protokeel_runtime as sdk

TEXTS = [str(number) for number in range(1000)]


@pytest.mark.parametrize("resumes", [False, True])
def test_batches_give_every_message(client: Client, server: Server, resumes: bool) -> None:
    server.script = [burst(TEXTS[:250], tail=b""), burst(TEXTS[250:])] if resumes else [burst(TEXTS)]
    stream = client._caller.resumable(WATCH, lambda last: last or note(), None, None, {}) if resumes else client.watch()
    got: list[str] = []
    while batch := list(islice(stream, 100)):
        got += [message.value for message in batch]
    assert got == TEXTS


def test_each_way_of_reading_goes_on_where_the_last_stopped(client: Client, server: Server) -> None:
    server.script = [burst("abcdefg")]
    with client.watch() as stream:
        assert iter(stream) is stream
        assert next(iter(stream)) == note("a")
        for message in stream:
            assert message == note("b")
            break
        assert list(zip(range(2), stream, strict=False)) == [(0, note("c")), (1, note("d"))]
        assert list(stream) == [note("e"), note("f"), note("g")]
    assert (list(stream), next(stream, None)) == ([], None)


def test_each_async_way_of_reading_goes_on_where_the_last_stopped(server: Server) -> None:
    async def main() -> None:
        async with contextlib.aclosing(AsyncClient(server.url).watch()) as stream:
            assert aiter(stream) is stream
            assert await anext(aiter(stream)) == note("0")
            async for message in stream:
                assert message == note("1")
                break
            # A generator that was left would be closed in these turns.
            for _ in range(3):
                await asyncio.sleep(0)
            assert [message.value async for message in stream] == TEXTS[2:]

    server.script = [burst(TEXTS)]
    asyncio.run(main())


def test_leaving_a_loop_cancels_a_stream_that_nothing_else_holds(client: Client, server: Server) -> None:
    async def main() -> None:
        async for _ in AsyncClient(server.url).watch():
            break
        await asyncio.to_thread(server.await_leaving)

    server.script = [hang, hang]
    for _ in client.watch():
        break
    server.await_leaving()
    asyncio.run(main())


def test_a_stream_that_has_failed_never_ends_well(client: Client, server: Server) -> None:
    server.script = [burst("a", tail=b"")]
    stream = client.watch()
    for step in (list, next, list):
        with pytest.raises(sdk.NetworkError):
            step(stream)
    stream.close()
    with pytest.raises(sdk.NetworkError):
        next(stream)


def test_a_loop_after_the_with_is_told_that_the_rest_is_gone(client: Client, server: Server) -> None:
    async def main() -> None:
        async with AsyncClient(server.url).watch() as stream:
            await anext(stream)
        with pytest.raises(sdk.CanceledError, match="at the end of its `with`"):
            aiter(stream)

    server.script = [burst("abc"), burst("abc")]
    with client.watch() as stream:
        next(stream)
    with pytest.raises(sdk.CanceledError, match="at the end of its `with`"):
        list(stream)
    asyncio.run(main())


def test_a_stream_whose_read_was_interrupted_does_not_end_well(client: Client, server: Server) -> None:
    async def main() -> None:
        stream = AsyncClient(server.url).watch()
        await anext(stream)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(stream), 0.001)
        for _ in range(2):
            with pytest.raises(sdk.CanceledError):
                await anext(stream)

    def on_message(message: StringValue) -> None:
        if message.value == "b":
            os.kill(os.getpid(), signal.SIGINT)
            interrupted.wait(PATIENCE)

    server.script, interrupted = [hang, burst("abc")], threading.Event()
    asyncio.run(main())
    stream = client._caller.resumable(WATCH, lambda _: note(), on_message, None, {})
    with pytest.raises(KeyboardInterrupt):
        list(stream)
    interrupted.set()
    for _ in range(2):
        with pytest.raises(sdk.CanceledError):
            next(stream)
