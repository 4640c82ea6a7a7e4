"""Pagers as iterators. Well-known messages stand in for a list's request and response."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import pytest
from connectrpc.method import StreamType
from protobuf.wkt.google.protobuf.descriptor_pb import FieldDescriptorProto, FileDescriptorProto
from sdk import POLICY
from server import Request, Server, hang, with_status

from protokeel_runtime import AsyncPager, Pager, SdkError
from protokeel_runtime.generated import Api, AsyncClientBase, ClientBase, Method

LIST = Method("test.Notes/List", FieldDescriptorProto, FileDescriptorProto, StreamType.UNARY, POLICY)
FIELDS = ("name", "name", "dependency", ("number",))
API = Api("notes", "notes/1.0.0", [LIST], [])
# The first is empty, so that a false item does not pass for the end.
ITEMS = ["", *"123456789"]


class Client(ClientBase):
    _api = API

    def pager(self, skip: int = 0) -> Pager[str, FileDescriptorProto]:
        return self._caller.pager(LIST, FIELDS, FieldDescriptorProto(number=skip), None, {})


class AsyncClient(AsyncClientBase):
    _api = API

    def pager(self) -> AsyncPager[str, FileDescriptorProto]:
        return self._caller.pager(LIST, FIELDS, FieldDescriptorProto(), None, {})


def three_items(request: Request) -> None:
    asked = FieldDescriptorProto.from_binary(request.body)
    start = int(asked.name or 0) + asked.number
    end = start + 3
    page = FileDescriptorProto(name=str(end) if end < len(ITEMS) else "", dependency=ITEMS[start:end])
    request.reply(200, page.to_binary())


@pytest.fixture(autouse=True)
def _script(server: Server) -> None:
    server.script = [three_items] * 10


@pytest.fixture
def lists(server: Server) -> Iterator[Client]:
    with Client(server.url) as made:
        yield made


def test_batches_give_each_item_once_and_then_nothing(lists: Client, server: Server) -> None:
    pager = lists.pager()
    assert [list(islice(pager, 4)) for _ in range(5)] == [ITEMS[:4], ITEMS[4:8], ITEMS[8:], [], []]
    assert len(server.seen) == 4


def test_every_way_of_reading_shares_one_position(lists: Client) -> None:
    pager = lists.pager()
    assert iter(pager) is pager
    assert next(pager) == ""
    for item in pager:
        if item == "3":
            break
    assert list(zip(pager, pager, strict=True)) == [("4", "5"), ("6", "7"), ("8", "9")]
    assert next(pager, None) is None


def test_a_read_after_an_error_asks_for_the_failed_page_again(lists: Client, server: Server) -> None:
    server.script[1] = with_status("internal")
    pager = lists.pager()
    assert list(islice(pager, 3)) == ITEMS[:3]
    with pytest.raises(SdkError):
        next(pager)
    assert list(pager) == ITEMS[3:]


def test_pages_start_from_the_beginning_and_outlive_an_error(lists: Client, server: Server) -> None:
    server.script[2] = with_status("internal")
    pager = lists.pager(skip=2)
    next(pager)
    pages = pager.pages()
    assert list(next(pages).items) == ITEMS[2:5]
    with pytest.raises(SdkError):
        next(pages)
    assert [list(page.items) for page in pages] == [ITEMS[5:8], ITEMS[8:]]


def test_threads_that_share_a_pager_get_each_item_once(lists: Client, server: Server) -> None:
    with ThreadPoolExecutor(4) as pool:
        shares: list[list[str]] = list(pool.map(list, [lists.pager()] * 4))
    assert sorted(item for share in shares for item in share) == ITEMS
    assert len(server.seen) == 4


def test_an_async_pager_keeps_its_place_through_a_break_an_error_and_a_cancellation(server: Server) -> None:
    server.script[1:3] = [with_status("internal"), hang]

    async def main() -> None:
        async with AsyncClient(server.url) as client:
            pager = client.pager()
            assert aiter(pager) is pager
            async for item in pager:
                if item == "2":
                    break
            with pytest.raises(SdkError):
                await anext(pager)
            waiting = asyncio.create_task(anext(pager))
            await asyncio.to_thread(server.await_hang)
            waiting.cancel()
            assert list(await asyncio.gather(anext(pager), anext(pager))) == ["3", "4"]
            assert [item async for item in pager] == ITEMS[5:]
            assert await anext(pager, None) is None

    asyncio.run(main())
