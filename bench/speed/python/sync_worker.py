"""The blocking clients. Each call in flight has a thread."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import bench
import pyqwest
import worker
from bench.proto.bench.v1.bench_pb import Item, ItemList
from connectrpc.client import ConnectClientSync

Unary = Callable[[], Item | ItemList]


def methods() -> tuple[Unary, Unary, Callable[..., Iterable[Item]]]:
    if worker.KIND == "protokeel":
        sdk = bench.Client(worker.URL, **worker.SDK_OPTIONS).bench
        watch = partial(sdk.watch_items, timeout=worker.TIMEOUT)
        return partial(sdk.get_item, worker.REQUEST), partial(sdk.list_items, worker.REQUEST), watch
    http_client = pyqwest.SyncClient(pyqwest.SyncHTTPTransport(**worker.TRANSPORT_OPTIONS))
    client = ConnectClientSync(worker.URL, http_client=http_client, **worker.CONNECT_OPTIONS)
    unary = partial(client.execute_unary, request=worker.REQUEST, headers=worker.HEADERS)
    return (
        lambda: unary(method=worker.GET),
        lambda: unary(method=worker.LIST),
        lambda request: client.execute_server_stream(request=request, method=worker.WATCH, headers=worker.HEADERS),
    )


def take_turns(job: worker.Job, call: Unary, turns: Iterator[int]) -> None:
    for _ in turns:
        job.record(time.perf_counter(), call())


def main() -> None:
    get, get_list, watch = methods()
    # Its threads are made as they are needed, and serve all the jobs.
    pool = ThreadPoolExecutor(10_000)
    for job in worker.timed_jobs():
        if job.method == "watch":
            job.expect(sum(item.in_stock for item in watch(job.watch_request())))
        else:
            call, turns = get if job.method == "get" else get_list, iter(range(job.count))
            for caller in [pool.submit(take_turns, job, call, turns) for _ in range(job.width)]:
                caller.result()


main()
