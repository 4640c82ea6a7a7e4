"""Makes each call with the async client, as a task of one loop."""

import asyncio
import inspect
import threading
from collections.abc import AsyncIterator

from conformance_sdk import AsyncClient, AsyncPager, AsyncStream
from plan import Plan
from token_function import fetch_async


async def _requests(plan: Plan) -> AsyncIterator[object]:
    for request in plan.requests:
        yield request


async def _make(plan: Plan) -> None:
    result = plan.call(_requests(plan))
    if inspect.isawaitable(result):
        result = await result
    if plan.following:
        if plan.following.cancel:
            await result.cancel()
        plan.deliver(await result.wait(**plan.wait_options()))
    elif not isinstance(result, AsyncStream | AsyncPager):
        plan.deliver(result)
    elif plan.is_abandoned_unread():
        await asyncio.sleep(plan.pause)
    else:
        async for response in result:
            if plan.deliver(response):
                await asyncio.sleep(plan.pause)
                if plan.act():
                    break


class AsyncCalls:
    open = AsyncClient
    fetch_token = staticmethod(fetch_async)

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._tasks: set[asyncio.Task[None]] = set()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def start(self, plan: Plan) -> None:
        def end(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            plan.end(asyncio.CancelledError() if task.cancelled() else task.exception())

        def begin() -> None:
            task = self._loop.create_task(_make(plan))
            self._tasks.add(task)
            task.add_done_callback(end)

        self._loop.call_soon_threadsafe(begin)

    def close(self, client: AsyncClient) -> None:
        asyncio.run_coroutine_threadsafe(client.aclose(), self._loop).result()
