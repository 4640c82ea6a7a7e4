"""Messages that arrive together are decoded together, which their reader must not notice (D3, S2)."""

import asyncio
import gzip
import itertools
import time

import pytest
from connectrpc.protocol import ProtocolType
from sdk import WATCH, AsyncClient, Client, note
from server import END, Server, burst, envelope

import protokeel_runtime as sdk
from protokeel_runtime.wire.envelopes import Envelopes


@pytest.mark.parametrize("is_last", [False, True])
def test_only_whole_messages_are_given_out_wherever_the_chunks_end(is_last: bool) -> None:
    messages = [envelope(b"a"), envelope(b""), envelope(b"\0" * 7), envelope(b"bc")]
    parts = [*messages[:3], END if is_last else envelope(gzip.compress(b"bc"), 1)]
    data, ends = b"".join(parts), list(itertools.accumulate(map(len, parts)))
    for cut, end in itertools.combinations(range(len(data) + 1), 2):
        envelopes, given = Envelopes(ProtocolType.CONNECT, "gzip", 100, is_single=False), b""
        for chunk in (data[:cut], memoryview(data)[cut:end]):
            envelopes.feed(chunk)
            given += b"".join(iter(envelopes.take, b""))
        whole = sum(each <= end for each in (ends[:3] if is_last else ends))
        assert (given, envelopes.count) == (b"".join(messages[:whole]), whole)
        assert envelopes.last == (b"{}" if is_last and end == len(data) else None)


def test_a_bad_message_fails_a_stream_only_after_those_before_it(client: Client, server: Server) -> None:
    server.script = [burst("abc", envelope(b"\xff") + END)]
    stream = client.watch()
    assert [next(stream).value for _ in range(3)] == ["a", "b", "c"]
    with pytest.raises(sdk.ProtocolError):
        next(stream)


def test_nothing_that_has_arrived_is_delivered_after_a_cancellation(client: Client, server: Server) -> None:
    server.script = [burst("abcd"), burst("abcd")]
    token = sdk.CancelToken()
    cancelled, closed = client.watch(cancel=token), client.watch()
    assert [next(stream).value for stream in (cancelled, cancelled, closed, closed)] == ["a", "b", "a", "b"]
    closed.close()
    assert list(closed) == []
    token.cancel()
    with pytest.raises(sdk.CanceledError):
        next(cancelled)


def test_a_task_that_cancels_itself_gets_no_more_messages(server: Server) -> None:
    async def main() -> None:
        task = asyncio.current_task()
        assert task
        async for message in AsyncClient(server.url).watch():
            got.append(message.value)
            task.cancel()

    got: list[str] = []
    server.script = [burst("abcd")]
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(main())
    assert got == ["a"]


def test_a_reader_that_never_waits_still_gives_the_loop_its_turns(
    server: Server, monkeypatch: pytest.MonkeyPatch
) -> None:
    async def main() -> None:
        async for message in AsyncClient(server.url).watch():
            order.append(message.value)
            asyncio.get_running_loop().call_soon(order.append, "-")

    order: list[str] = []
    # Each look at the clock takes longer than a turn.
    monkeypatch.setattr(time, "monotonic", itertools.count(time.monotonic(), 0.002).__next__)
    server.script = [burst("abc")]
    asyncio.run(main())
    assert "".join(order) == "a-b-c-"


def test_a_stream_resumes_after_the_last_message_that_was_delivered(client: Client, server: Server) -> None:
    server.script = [burst("abc", tail=b"\0"), burst("d")]
    stream = client._caller.resumable(WATCH, lambda last: last or note(), None, None, {})
    assert [message.value for message in stream] == ["a", "b", "c", "d"]
    assert server.seen[1][1] == envelope(note("c").to_binary())
