"""Sends a request by a way that can tell whether its reply is whole (E5).

When pyqwest reads an HTTP/2 reply piece by piece, it takes a reset with NO_ERROR for the reply's end. A reply in
envelopes then lacks its status, but a bare message would pass for whole.
"""

import functools
import urllib.request
from collections.abc import AsyncIterator, Sequence
from typing import Any, Self

import pyqwest

from ..base.urls import Url
from ..errors.failure import Failure
from .classify import diagnose
from .fork import check_process
from .http import Tls, transport_settings
from .http2.pool import Declined, Pool


class HttpClient:
    """Its methods raise only `Failure`."""

    is_own = False
    """The transport is ours, and so gives each reply as the server sent it."""
    _settings: dict[str, Any]
    _pool: Pool | None = None

    def __init__(self, transport: pyqwest.Transport) -> None:
        self._transport = transport
        self._owned: list[pyqwest.HTTPTransport] = []
        # An unknown transport may speak either.
        self._may_be_http2 = True

    @classmethod
    def own(cls, urls: Sequence[Url], tls: Tls | None, version: pyqwest.HTTPVersion | None) -> Self:
        # pyqwest would hide the length and the encoding of a reply that it decompresses.
        settings = transport_settings(urls, tls)
        settings.update(enable_gzip=False, enable_brotli=False, enable_zstd=False)
        try:
            transport = pyqwest.HTTPTransport(**settings, http_version=version)
        except (RuntimeError, ValueError) as error:
            if tls is None:
                raise
            raise ValueError(f"tls must hold valid certificates and their key: {error}") from None
        client = cls(transport)
        client.is_own, client._settings, client._owned = True, settings, [transport]
        has_tls = any(url.is_tls for url in urls)
        client._may_be_http2 = has_tls if version is None else version == pyqwest.HTTPVersion.HTTP2
        if client._may_be_http2 and not _may_use_proxy(urls):
            client._pool = Pool(tls or Tls(), may_be_http1=version is None)
        return client

    async def send(self, url: str, headers: pyqwest.Headers, content: bytes | AsyncIterator[bytes]) -> pyqwest.Response:
        if self._may_be_http2 and isinstance(content, bytes):
            content = _as_stream(headers, content)
        return await _execute(self._transport, pyqwest.Request("POST", url, headers, content))

    async def send_bare(self, url: str, headers: pyqwest.Headers, content: bytes) -> pyqwest.Response:
        """Sends a unary Connect request."""
        if not self.is_own:
            # Another transport may hide the length of a reply that it decompresses.
            headers["accept-encoding"] = "identity"
        if not (self._may_be_http2 and isinstance(self._transport, pyqwest.HTTPTransport)):
            return await self.send(url, headers, content)
        outcome = await self._pool.send(url, headers, content) if self._pool else None
        if isinstance(outcome, pyqwest.Response):
            return outcome
        if outcome is Declined.HTTP1:
            return await _execute(self._http1_transport, pyqwest.Request("POST", url, headers, content))
        response = await self._read_at_once(url, headers, content)
        if self._pool and outcome is Declined.UNTRUSTED:
            self._pool.decline(url)
        return response

    async def aclose(self) -> None:
        if self._pool:
            self._pool.close()
        for transport in self._owned:
            await transport.aclose()

    @functools.cached_property
    def _http1_transport(self) -> pyqwest.HTTPTransport:
        """The first transport negotiates anew for each connection, and so may yet get HTTP/2."""
        self._owned.append(pyqwest.HTTPTransport(**self._settings, http_version=pyqwest.HTTPVersion.HTTP1))
        return self._owned[-1]

    async def _read_at_once(self, url: str, headers: pyqwest.Headers, content: bytes) -> pyqwest.Response:
        """In this way pyqwest reports every reset, but it gives nothing until it has all, of whatever size."""
        check_process(self._transport)
        stream = _as_stream(headers, content)
        try:
            whole = await pyqwest.Client(self._transport).post(url, headers, stream)
        except Exception as error:
            # Only the text tells a refusal that came after the head, when the request may have run.
            raise diagnose(error, has_reply=not str(error).startswith("Request failed")) from None
        # It does not give the version, but HTTP/2 forbids this header.
        version = pyqwest.HTTPVersion.HTTP1 if "connection" in whole.headers else pyqwest.HTTPVersion.HTTP2
        return pyqwest.Response(status=whole.status, http_version=version, headers=whole.headers, content=whole.content)


async def _execute(transport: pyqwest.Transport, request: pyqwest.Request) -> pyqwest.Response:
    check_process(transport)
    try:
        return await transport.execute(request)
    except Failure as failure:
        # It comes from a stream of requests, whose earlier messages may have been sent.
        failure.outcome_unknown = True
        raise
    except Exception as error:
        raise diagnose(error, has_reply=False) from None


def _as_stream(headers: pyqwest.Headers, content: bytes) -> AsyncIterator[bytes]:
    """Given bytes, pyqwest resends a refused stream twice unasked, where R1 allows once."""

    async def once() -> AsyncIterator[bytes]:
        yield content

    if headers["content-type"].partition("+")[0] != "application/grpc":
        headers["content-length"] = str(len(content))
    return once()


def _may_use_proxy(urls: Sequence[Url]) -> bool:
    """Whether one applies to a given URL is for pyqwest to say."""
    if all(url.is_loopback for url in urls):
        return False
    return any(scheme in ("http", "https", "all") for scheme in urllib.request.getproxies())
