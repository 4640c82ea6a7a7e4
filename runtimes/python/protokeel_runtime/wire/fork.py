"""pyqwest starts its threads at its first request, and a forked process has none of them."""

import os

import pyqwest
from connectrpc.code import Code

from ..errors.failure import Failure

_sender: int | None = None


def check_process(transport: pyqwest.Transport) -> None:
    """Raises for a request that would only hang until its deadline."""
    global _sender
    if type(transport) is not pyqwest.HTTPTransport:
        return
    process = os.getpid()
    _sender = _sender or process
    if _sender != process:
        message = "this process was forked after its parent made a call; fork earlier, or start processes with spawn"
        raise Failure(Code.UNAVAILABLE, message, kind="network")
