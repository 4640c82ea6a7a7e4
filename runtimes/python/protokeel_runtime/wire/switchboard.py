"""Lets attempts share a Connect client, which is costly to make and is freed only by the cycle collector."""

from collections.abc import Awaitable
from contextvars import ContextVar
from typing import Any, cast

import pyqwest

from .exchange import Exchange, FailedResponse

current_exchange: ContextVar[Exchange | None] = ContextVar("protokeel_exchange")


class Switchboard:
    """Stands in for Connect's HTTP client, and passes each request to the exchange of the attempt that makes it."""

    def post(self, **request: Any) -> Awaitable[pyqwest.FullResponse | FailedResponse]:
        return cast("Exchange", current_exchange.get()).post(**request)

    def stream(self, method: str, url: str, **request: Any) -> Exchange:
        return cast("Exchange", current_exchange.get()).stream(method, url, **request)
