"""The asyncio clients. Each call in flight has a task."""

import asyncio
import time
from collections.abc import AsyncIterable, Awaitable, Callable, Iterator
from functools import partial

import bench
import pyqwest
import worker
from bench.proto.bench.v1.bench_pb import Item, ItemList
from connectrpc.client import ConnectClient

Unary = Callable[[], Awaitable[Item | ItemList]]


def methods() -> tuple[Unary, Unary, Callable[..., AsyncIterable[Item]]]:
    if worker.KIND == "protokeel":
        sdk = bench.AsyncClient(worker.URL, **worker.SDK_OPTIONS).bench
        watch = partial(sdk.watch_items, timeout=worker.TIMEOUT)
        return partial(sdk.get_item, worker.REQUEST), partial(sdk.list_items, worker.REQUEST), watch
    http_client = pyqwest.Client(pyqwest.HTTPTransport(**worker.TRANSPORT_OPTIONS))
    client = ConnectClient(worker.URL, http_client=http_client, **worker.CONNECT_OPTIONS)
    return (
        lambda: client.execute_unary(request=worker.REQUEST, method=worker.GET, headers=worker.HEADERS),
        lambda: client.execute_unary(request=worker.REQUEST, method=worker.LIST, headers=worker.HEADERS),
        lambda request: client.execute_server_stream(request=request, method=worker.WATCH, headers=worker.HEADERS),
    )


async def take_turns(job: worker.Job, call: Unary, turns: Iterator[int]) -> None:
    for _ in turns:
        job.record(time.perf_counter(), await call())


async def main() -> None:
    get, get_list, watch = methods()
    for job in worker.timed_jobs():
        if job.method == "watch":
            job.expect(sum([item.in_stock async for item in watch(job.watch_request())]))
        else:
            call, turns = get if job.method == "get" else get_list, iter(range(job.count))
            await asyncio.gather(*(take_turns(job, call, turns) for _ in range(job.width)))


asyncio.run(main())
