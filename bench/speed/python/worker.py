"""What both Python workers share. They take jobs and print timings, as ../scenarios.ts describes.

Their arguments are the server's URL and the kind of client: bare, by-hand or protokeel.
"""

import json
import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar

import bench
import pyqwest
from bench.proto.bench.v1.bench_pb import Item, ItemList, ItemRequest
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.protocol import ProtocolType

T = TypeVar("T")

URL, KIND = sys.argv[1:]
TOKEN = "eyJhbGciOiJIUzI1NiJ9.YmVuY2g.c2lnbmF0dXJl"
TIMEOUT = 60
REQUEST = ItemRequest(name="shops/17/items/482913")

SDK_OPTIONS: dict[str, Any] = {
    "protocol": "grpc",
    "auth": bench.cached_token(lambda _: bench.Token(TOKEN, time.time() + 3600)),
    "timeout": TIMEOUT,
}
# The SDK neither gzips nor traces unless asked to, so Connect is spared both as well.
TRANSPORT_OPTIONS: dict[str, Any] = {"http_version": pyqwest.HTTPVersion.HTTP2, "enable_otel": False}
CONNECT_OPTIONS: dict[str, Any] = {
    "protocol": ProtocolType.GRPC,
    "send_compression": None,
    "timeout_ms": TIMEOUT * 1000 if KIND == "by-hand" else None,
}
HEADERS = {"authorization": f"Bearer {TOKEN}"} if KIND == "by-hand" else None


def _method(name: str, output: type[T], kind: StreamType = StreamType.UNARY) -> MethodInfo[ItemRequest, T]:
    return MethodInfo(
        name=name,
        service_name="bench.v1.BenchService",
        input=ItemRequest,
        output=output,
        idempotency_level=IdempotencyLevel.NO_SIDE_EFFECTS,
        stream_type=kind,
    )


GET = _method("GetItem", Item)
LIST = _method("ListItems", ItemList)
WATCH = _method("WatchItems", Item, StreamType.SERVER_STREAM)


@dataclass
class Job:
    method: str
    count: int
    width: int
    times: list[float] = field(default_factory=list)

    def watch_request(self) -> ItemRequest:
        return ItemRequest(name=REQUEST.name, count=self.count)

    def expect(self, got: int) -> None:
        """Checks the number of items, so that a client cannot be fast by doing nothing."""
        wanted = self.count if self.method == "watch" else 158 if self.method == "list" else 1
        if got != wanted:
            raise ValueError(f"got {got} items, not {wanted}")

    def record(self, start: float, response: Item | ItemList) -> None:
        self.expect(len(response.items) if isinstance(response, ItemList) else response.in_stock)
        self.times.append(time.perf_counter() - start)


def timed_jobs() -> Iterator[Job]:
    """Gives each job, and prints its timing when the next is asked for."""
    for line in sys.stdin:
        job = Job(**json.loads(line))
        start, cpu = time.perf_counter(), time.process_time()
        yield job
        seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
        p99 = sorted(job.times)[math.ceil(len(job.times) * 0.99) - 1] if job.times else 0
        print(json.dumps({"seconds": seconds, "cpuSeconds": cpu, "p99Ms": p99 * 1000}), flush=True)
