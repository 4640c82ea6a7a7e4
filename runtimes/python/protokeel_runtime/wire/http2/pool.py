"""Keeps one connection to each server, for each event loop that calls it."""

import asyncio
import contextvars
import enum
import ssl
import time
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from urllib.parse import SplitResult, urlsplit

import pyqwest

from ...base.background import in_thread, post
from ..classify import diagnose_dial
from ..http import Tls
from .dial import dial, tls_context
from .link import Link

_IDLE_MAX_SECONDS = 90
_STALE_SECONDS = 0.01
# A loop needs so many turns to read a socket's last bytes, and then its end.
_CATCH_UP_TURNS = 3


class Declined(enum.Enum):
    """Why a server is left to pyqwest."""

    HTTP1 = enum.auto()
    """It chose HTTP/1."""
    NO_TLS = enum.auto()
    """Python cannot load the TLS settings, or lacks an authority that the system has."""
    UNTRUSTED = enum.auto()
    """Python's authorities do not vouch for it. The system's, which pyqwest asks, may."""


@dataclass(slots=True)
class _Server:
    links: list[Link] = field(default_factory=list)
    """The last takes the new streams."""
    dialing: asyncio.Lock = field(default_factory=asyncio.Lock)
    error: OSError | None = None
    """Why the last dial failed."""


_Servers = dict[tuple[str, str], _Server]


def _close(servers: _Servers) -> None:
    for server in servers.values():
        while server.links:
            server.links.pop().close()


async def _closer(servers: _Servers) -> AsyncGenerator[None]:
    """asyncio closes a generator when its loop shuts down or it is dropped, and gives no other notice of either."""
    try:
        yield
    finally:
        _close(servers)


class Pool:
    def __init__(self, tls: Tls, *, may_be_http1: bool) -> None:
        self._tls = tls
        self._may_be_http1 = may_be_http1
        self._context: ssl.SSLContext | None = None
        self._declined: dict[tuple[str, str], Declined] = {}
        self._loops: dict[asyncio.AbstractEventLoop, tuple[_Servers, AsyncGenerator[None]]] = {}

    async def send(self, url: str, headers: pyqwest.Headers, body: bytes) -> pyqwest.Response | Declined:
        """Posts a request, or declines it unsent. Raises `Failure`."""
        # pyqwest encodes the host and the path, so that both clients ask for the same.
        target = urlsplit(pyqwest.Request("POST", url).url)
        if target.scheme == "http" and self._may_be_http1:
            return Declined.HTTP1
        link = self._declined.get(target[:2]) or await self._link(target)
        if isinstance(link, Declined):
            return link
        start = [(":method", "POST"), (":scheme", target.scheme), (":authority", target.netloc), (":path", target.path)]
        headers["content-length"] = str(len(body))
        return await link.send([(name.encode(), value.encode()) for name, value in (*start, *headers.items())], body)

    def decline(self, url: str) -> None:
        """Leaves a server to pyqwest for good."""
        self._declined[urlsplit(pyqwest.Request("POST", url).url)[:2]] = Declined.NO_TLS

    def close(self) -> None:
        """Any thread may call this."""
        for loop, (servers, _) in self._loops.copy().items():
            post(loop, _close, servers)

    async def _servers(self) -> _Servers:
        loop = asyncio.get_running_loop()
        if loop not in self._loops:
            for other in self._loops.copy():
                if other.is_closed():
                    self._loops.pop(other, None)
            servers: _Servers = {}
            self._loops[loop] = servers, (closer := _closer(servers))
            await anext(closer)
        return self._loops[loop][0]

    async def _link(self, target: SplitResult) -> Link | Declined:
        servers = await self._servers()
        server = servers.get(target[:2]) or servers.setdefault(target[:2], _Server())
        if link := await _usable_link(server):
            return link
        earlier_error = server.error
        async with server.dialing:
            # Those that have waited for a dial share its outcome.
            if outcome := self._declined.get(target[:2]) or await _usable_link(server):
                return outcome
            if (error := server.error) is None or error is earlier_error:
                try:
                    # A connection keeps the context that it is made in, which would keep this call in memory.
                    return await asyncio.create_task(self._dial(server, target), context=contextvars.Context())
                except OSError as raised:
                    error = server.error = raised
        if isinstance(error, ssl.SSLCertVerificationError) and self._tls.ca is None:
            return Declined.UNTRUSTED
        raise diagnose_dial(error)

    async def _dial(self, server: _Server, target: SplitResult) -> Link | Declined:
        context = None
        if target.scheme == "https":
            protocols = ["h2", "http/1.1"] if self._may_be_http1 else ["h2"]
            context = self._context = self._context or await in_thread(tls_context, self._tls, protocols)
            if context is None:
                return self._declined.setdefault(target[:2], Declined.NO_TLS)
        link, agreed = await dial(target.hostname or "", target.port or (443 if context else 80), context)
        if self._may_be_http1 and agreed != "h2":
            link.drop()
            return self._declined.setdefault(target[:2], Declined.HTTP1)
        server.links = [*(earlier for earlier in server.links if not earlier.session.is_idle), link]
        return link


async def _usable_link(server: _Server) -> Link | None:
    if not server.links:
        return None
    link = server.links[-1]
    quiet = time.monotonic() - link.active_at if link.session.is_idle else 0
    if quiet > _IDLE_MAX_SECONDS:
        link.close()
    elif quiet > _STALE_SECONDS:
        # The loop may have been stopped or blocked while the server closed the connection.
        for _ in range(_CATCH_UP_TURNS):
            await asyncio.sleep(0)
    return None if link.session.is_draining else link
