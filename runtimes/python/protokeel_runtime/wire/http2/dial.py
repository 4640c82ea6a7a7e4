"""Opens a connection, as pyqwest would."""

import asyncio
import contextlib
import os
import socket
import ssl
from collections.abc import Iterator
from typing import Any

from ...base.background import in_thread, spawn
from ..http import Tls
from .link import Link

_CONNECT_TIMEOUT_SECONDS = 30
_NEXT_ADDRESS_SECONDS = 0.3
_KEEPALIVE_SECONDS = 30


def tls_context(tls: Tls, protocols: list[str]) -> ssl.SSLContext | None:
    """There is none if Python cannot load these settings here. It may block."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols(protocols)
    # pyqwest too wants the name among the alternative names, and trusts an authority that is not a root.
    context.hostname_checks_common_name = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        if tls.ca:
            context.load_verify_locations(cadata=tls.ca.decode("ascii", errors="ignore"))
        else:
            context.load_default_certs()
        if tls.cert and tls.key:
            with _as_file(tls.cert) as cert, _as_file(tls.key) as key:
                context.load_cert_chain(cert, key, password="")
    except (OSError, ValueError, AttributeError):
        return None
    return context


@contextlib.contextmanager
def _as_file(content: bytes) -> Iterator[str]:
    """`ssl` reads a key only from a path, and the path of a pipe keeps it off the disk. Windows has no such path."""
    reading, writing = os.pipe()
    with open(reading, "rb"):
        with open(writing, "wb", buffering=0) as pipe:
            os.set_blocking(writing, False)
            if pipe.write(content) != len(content):
                raise ValueError("it does not fit in a pipe")
        yield f"/dev/fd/{reading}"


async def dial(host: str, port: int, context: ssl.SSLContext | None) -> tuple[Link, str | None]:
    """Gives the connection, on which nothing has been sent, and the protocol that TLS agreed on. Raises `OSError`."""
    async with asyncio.timeout(_CONNECT_TIMEOUT_SECONDS):
        connected = await _first_to_connect(await in_thread(socket.getaddrinfo, host, port, 0, socket.SOCK_STREAM))
        transport, link = await asyncio.get_running_loop().create_connection(
            Link, sock=connected, ssl=context, server_hostname=host.rstrip(".") if context else None
        )
    tls = transport.get_extra_info("ssl_object")
    return link, tls and tls.selected_alpn_protocol()


async def _first_to_connect(addresses: list[Any]) -> socket.socket:
    """An address that does not answer holds up the next only briefly."""
    tries: set[asyncio.Task[socket.socket]] = set()
    try:
        while True:
            if addresses:
                tries.add(spawn(_connect(*addresses.pop(0))))
            patience = _NEXT_ADDRESS_SECONDS if addresses else None
            done, _ = await asyncio.wait(tries, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                tries.remove(task)
                if not task.exception() or not (tries or addresses):
                    return task.result()
    finally:
        for task in tries:
            if not task.cancel() and not task.cancelled() and not task.exception():
                task.result().close()


async def _connect(family: int, kind: int, protocol: int, _name: str, address: Any) -> socket.socket:
    connection = socket.socket(family, kind, protocol)
    try:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name in ("TCP_KEEPIDLE", "TCP_KEEPINTVL"):
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), _KEEPALIVE_SECONDS)
        await asyncio.get_running_loop().sock_connect(connection, address)
    except BaseException:
        connection.close()
        raise
    return connection
