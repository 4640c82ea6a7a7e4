"""One HTTP request and its reply, judged before Connect sees any of it."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn, Self

import pyqwest
from connectrpc.protocol import ProtocolType
from connectrpc.request import Headers

from ..base.background import spawn
from ..errors.failure import Failure, cut_short, network_failure, too_large
from ..policy.method import AnyMethod
from .body import Body
from .enveloped_reply import ENCODING_HEADERS, EnvelopedReply
from .envelopes import LAST_FLAGS, envelope
from .head import failure_of_head, is_good_head

if TYPE_CHECKING:
    from .connection import Connection


@dataclass(frozen=True, slots=True)
class FailedResponse:
    """Lets Connect put its head into `ResponseMetadata`, and raises when it is asked for anything more."""

    status: int
    headers: pyqwest.Headers
    failure: Failure

    def __getattr__(self, name: str) -> NoReturn:
        raise self.failure


class Exchange:
    """Stands in for Connect's HTTP client, and for the response of a stream.

    Connect gives its own complaints the codes of a server's, and misreads many an odd reply. So it is shown
    only whole, plain messages and a well-formed end, and all else is raised through it as a `Failure`.
    """

    on_head: Callable[[], None] | None = None
    """Hears that a reply in the protocol has begun."""
    reply: EnvelopedReply | None = None
    # The reply as Connect is shown it. It stays empty if an interceptor answers without sending.
    status = 200
    headers = pyqwest.Headers()
    trailers = pyqwest.Headers()
    _head = pyqwest.Headers()
    _response: pyqwest.Response | None = None
    _request: tuple[str, pyqwest.Headers, bytes | AsyncIterator[bytes]]

    def __init__(self, connection: "Connection", method: AnyMethod) -> None:
        self._connection = connection
        self._method = method
        self.is_bare = method.is_unary and connection.protocol is ProtocolType.CONNECT
        """A unary Connect reply is a bare message, with its trailers among its headers."""

    def reply_headers(self) -> Headers:
        return Headers([item for item in self._head.items() if not (self.is_bare and item[0].startswith("trailer-"))])

    def reply_trailers(self) -> Headers:
        if self.reply:
            return self.reply.trailers
        items = self._head.items()
        return Headers([(name.removeprefix("trailer-"), value) for name, value in items if name.startswith("trailer-")])

    def close(self) -> None:
        """Ends the request, if it is still going."""
        response, self._response = self._response, None
        # pyqwest's own responses close at once. Another transport's may need a task.
        if response is not None and asyncio.iscoroutine(closing := response.aclose()):
            spawn(closing)

    async def post(self, url: str, headers: pyqwest.Headers, content: bytes) -> pyqwest.FullResponse | FailedResponse:
        expected_type = headers["content-type"]
        try:
            response, body = self._begin(await self._connection.http.send_bare(url, headers, content))
            if is_good_head(response, expected_type):
                message = await self._read_bare(body)
                shown = self._shown_head(expected_type, "content-encoding")
                return pyqwest.FullResponse(200, shown, message, self.trailers)
            failure = await failure_of_head(response, body, ProtocolType.CONNECT, expected_type)
        finally:
            self.close()
        if response.status == 200:
            raise failure
        return FailedResponse(response.status, self._shown_head("application/json", "content-encoding"), failure)

    def stream(self, _method: str, url: str, headers: pyqwest.Headers, content: bytes | AsyncIterator[bytes]) -> Self:
        self._request = (url, headers, content)
        return self

    async def __aenter__(self) -> Self:
        url, headers, content = self._request
        connection, expected_type = self._connection, headers["content-type"]
        if expected_type == "application/grpc+proto":
            # It means the same, and Google's front end answers 404 to the longer name.
            headers["content-type"] = "application/grpc"
        response, body = self._begin(await connection.http.send(url, headers, content))
        if not is_good_head(response, expected_type):
            try:
                raise await failure_of_head(response, body, connection.protocol, expected_type)
            finally:
                self.close()
        is_single = not self._method.streams_responses
        self.reply = EnvelopedReply(response, body, connection.protocol, connection.read_max_bytes, is_single=is_single)
        self.headers = self._shown_head(expected_type, ENCODING_HEADERS[connection.protocol])
        self.trailers = response.trailers
        if self.on_head and "grpc-status" not in self._head:
            self.on_head()
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()
        if self.reply and self.reply.failure:
            # Not sooner, so that Connect has put the trailers into `ResponseMetadata`.
            raise self.reply.failure from None

    @property
    def content(self) -> Self:
        return self

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> bytes:
        if self._response is None or self.reply is None:
            raise StopAsyncIteration
        if messages := await self.reply.read():
            return messages
        self.close()
        return self._shown_end(self.reply)

    def _begin(self, response: pyqwest.Response) -> tuple[pyqwest.Response, Body]:
        # An interceptor may send twice.
        self.close()
        self._response, self._head, self.reply = response, response.headers, None
        return response, Body(response, is_raw=self._connection.http.is_own)

    async def _read_bare(self, body: Body) -> bytes:
        limit, codec = self._connection.read_max_bytes, self._connection.codec
        try:
            if body.announces_more_than(limit) or len(message := await body.read_up_to(limit)) > limit:
                raise too_large(limit)
            if body.ends_by_close:
                # The start of a binary message is a message too. Gzip and JSON show their own end.
                if codec.name() != "json" and not body.is_compressed:
                    raise network_failure("the reply has no length and no chunks, so it may have been cut short")
                codec.decode(message, self._method.info.output)
        except Failure as failure:
            raise cut_short() if body.ends_by_close and failure.kind == "protocol" else failure from None
        return message

    def _shown_head(self, content_type: str, encoding_header: str) -> pyqwest.Headers:
        head = self._head
        is_known_encoding = head.get(encoding_header, "identity") in ("identity", "gzip")
        if is_known_encoding and head.get("content-type") == content_type:
            return head
        shown = pyqwest.Headers(list(head.items()))
        shown["content-type"] = content_type
        if not is_known_encoding:
            del shown[encoding_header]
        return shown

    def _shown_end(self, reply: EnvelopedReply) -> bytes:
        protocol, trailers = self._connection.protocol, reply.trailers
        if protocol is ProtocolType.CONNECT:
            end = json.dumps({"metadata": {name: trailers.getall(name) for name in trailers}}) if trailers else "{}"
            return envelope(end.encode(), LAST_FLAGS[protocol])
        if protocol is ProtocolType.GRPC and self.trailers.get("grpc-status") == "0":
            return b""
        shown = Headers(list(trailers.allitems()))
        if not reply.failure:
            shown["grpc-status"] = "0"
        if protocol is ProtocolType.GRPC:
            self.trailers = pyqwest.Headers(list(shown.allitems()))
            return b""
        lines = "".join(f"{name}: {value}\r\n" for name, value in shown.allitems())
        return envelope(lines.encode(), LAST_FLAGS[protocol])
