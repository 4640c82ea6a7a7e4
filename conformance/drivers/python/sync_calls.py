"""Makes each call with the sync client, on a thread of its own."""

import threading
import time

from conformance_sdk import Client, Pager, Stream
from plan import Plan
from token_function import fetch_blocking


def _make(plan: Plan) -> None:
    result = plan.call(iter(plan.requests))
    if plan.following:
        if plan.following.cancel:
            result.cancel()
        plan.deliver(result.wait(**plan.wait_options()))
    elif not isinstance(result, Stream | Pager):
        plan.deliver(result)
    elif plan.is_abandoned_unread():
        time.sleep(plan.pause)
    else:
        for response in result:
            if plan.deliver(response):
                time.sleep(plan.pause)
                if plan.act():
                    break


def _run(plan: Plan) -> None:
    try:
        _make(plan)
    except Exception as error:
        plan.end(error)
    else:
        plan.end()


class SyncCalls:
    open = Client
    fetch_token = staticmethod(fetch_blocking)

    def start(self, plan: Plan) -> None:
        threading.Thread(target=_run, args=(plan,), daemon=True).start()

    def close(self, client: Client) -> None:
        client.close()
