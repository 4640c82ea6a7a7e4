"""One HTTP request and its reply, seen before Connect sees them."""

import asyncio
import json
import re
from collections.abc import AsyncIterator, Callable
from typing import Any, Self

import pyqwest
from connectrpc.code import Code
from connectrpc.request import Headers

from ..base.background import spawn
from ..errors.failure import Failure, network_failure, protocol_failure, too_large
from .classify import diagnose, gateway_failure
from .fork import check_process

# An error body past this size is dropped unread (E4).
_ERROR_BODY_MAX_BYTES = 64 * 1024
_CODES = [code.value for code in Code]


def _type_family(content_type: str) -> str:
    """A content type without parameters and, for gRPC, without its optional codec suffix."""
    return re.sub(r"(grpc(-web)?)\+.*|\s*;.*", r"\1", content_type.lower())


def _is_connect_error(text: str | None) -> bool:
    try:
        body = json.loads(text or "")
    except (ValueError, RecursionError):
        return False
    return isinstance(body, dict) and body.get("code") in _CODES and isinstance(body.get("message", ""), str)


async def _once(content: bytes) -> AsyncIterator[bytes]:
    yield content


class Exchange:
    """Stands in for Connect's HTTP client, and raises a `Failure` unless a reply is in the protocol.

    Connect's own would read a unary reply of any size, and its errors lose the HTTP status.
    """

    status = 0
    # These stay empty if an interceptor answers without sending.
    headers = pyqwest.Headers()
    trailers = pyqwest.Headers()
    on_head: Callable[[], None] | None = None
    """Hears that a reply in the protocol has begun."""
    on_chunk: Callable[[bytes | memoryview | bytearray], None] | None = None
    _response: pyqwest.Response | None = None
    _body: bytes | None = None
    """The whole body, if it has been read here."""
    _request: tuple[str, pyqwest.Headers, Any]

    def __init__(self, transport: pyqwest.Transport, may_be_http2: bool, read_max_bytes: int) -> None:
        self._transport = transport
        self._may_be_http2 = may_be_http2
        self._read_max_bytes = read_max_bytes

    async def post(self, url: str, headers: pyqwest.Headers, content: bytes) -> pyqwest.FullResponse:
        try:
            await self._send(url, headers, content)
            body = self._body or await self._read(self._read_max_bytes)
        finally:
            self.close()
        if body is None:
            raise too_large(self._read_max_bytes)
        return pyqwest.FullResponse(self.status, self.headers, body, self.trailers)

    def stream(self, _method: str, url: str, headers: pyqwest.Headers, content: object) -> Self:
        self._request = (url, headers, content)
        return self

    async def __aenter__(self) -> Self:
        await self._send(*self._request)
        if self.on_head and self.status == 200 and "grpc-status" not in self.headers:
            self.on_head()
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    @property
    def content(self) -> Self:
        return self

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> bytes | memoryview | bytearray:
        if self._body:
            body, self._body = self._body, None
            return body
        if self._response is None:
            raise StopAsyncIteration
        try:
            chunk = await anext(self._chunks)
        except StopAsyncIteration:
            raise
        except Exception as error:
            raise diagnose(error, has_reply=True) from None
        if self.on_chunk:
            self.on_chunk(chunk)
        return chunk

    def close(self) -> None:
        """Ends the request, if it is still going."""
        response, self._response = self._response, None
        # pyqwest's own responses close at once. Another transport's may need a task.
        if response is not None and asyncio.iscoroutine(closing := response.aclose()):
            spawn(closing)

    def metadata(self) -> Headers:
        """The reply's headers. Those that carry a unary Connect reply's trailers lose their prefix."""
        return Headers([(name.removeprefix("trailer-"), value) for name, value in self.headers.items()])

    async def _send(self, url: str, headers: pyqwest.Headers, content: Any) -> None:
        check_process(self._transport)
        expected = headers["content-type"]
        # An interceptor may send twice.
        self.close()
        self._body = None
        if self._may_be_http2 and isinstance(content, bytes):
            # Given bytes, pyqwest resends a refused stream twice unasked, where R1 allows once.
            if "grpc" not in expected or "grpc-web" in expected:
                headers["content-length"] = str(len(content))
            content = _once(content)
        try:
            self._response = response = await self._transport.execute(pyqwest.Request("POST", url, headers, content))
        except Exception as error:
            raise error if isinstance(error, Failure) else diagnose(error, has_reply=False) from None
        self.status, self.headers, self.trailers = response.status, response.headers, response.trailers
        self._chunks = aiter(response.content)
        if self.status != 200 or self.headers.get("content-type") != expected:
            await self._check(expected)

    async def _check(self, expected: str) -> None:
        content_type: str = self.headers.get("content-type", "")
        is_grpc = "grpc" in expected
        if is_grpc and self.headers.get("grpc-status", "0") != "0":
            # A gRPC status in the headers outranks the HTTP status and the content type.
            self.close()
            self.status, self.headers["content-type"] = 200, expected
        elif self.status != 200:
            # A page is read too, so that its connection can be used again.
            body = await self._read_page()
            text = body.decode(errors="replace") if body and "json" in content_type else None
            if is_grpc or not _is_connect_error(text):
                raise gateway_failure(self.status, self.metadata(), text)
            self._body, self.headers["content-type"] = body, "application/json"
        elif _type_family(content_type) != _type_family(expected):
            failure = protocol_failure(f'its content type is "{content_type}", not "{expected}"')
            failure.http_status, failure.metadata = self.status, self.metadata()
            raise failure

    async def _read_page(self) -> bytes | None:
        try:
            return await self._read(_ERROR_BODY_MAX_BYTES)
        finally:
            self.close()

    async def _read(self, limit: int) -> bytes | None:
        """The whole body, unless it is over the limit."""
        announced: str = self.headers.get("content-length", "")
        length = int(announced) if announced.isdecimal() and "content-encoding" not in self.headers else 0
        if length > limit:
            return None
        # Over HTTP/1 the length marks the end, which saves a trip to the HTTP client's thread.
        ends_early = length and self._response and self._response.http_version == pyqwest.HTTPVersion.HTTP1
        body = bytearray()
        async for chunk in self:
            body += chunk
            if len(body) > limit:
                return None
            if ends_early and len(body) == length:
                break
        if len(body) < length:
            raise network_failure("the reply was cut short")
        return bytes(body)
