"""Reads a reply that is made of envelopes, up to its status (E5, E6)."""

import pyqwest
from connectrpc.protocol import ProtocolType
from connectrpc.request import Headers

from ..errors.failure import Failure, cut_short, network_failure, protocol_failure
from ..errors.status import Status
from .body import Body, encoding_of
from .classify import status_failure
from .envelopes import Envelopes
from .status import connect_end, grpc_status, grpc_web_trailers

ENCODING_HEADERS = {
    ProtocolType.CONNECT: "connect-content-encoding",
    ProtocolType.GRPC: "grpc-encoding",
    ProtocolType.GRPC_WEB: "grpc-encoding",
}


class EnvelopedReply:
    """A reply whose head is good. Its first fault raises, after the messages that came before it."""

    failure: Failure | None = None
    """At the end, the server's status, unless that is OK."""

    def __init__(
        self, response: pyqwest.Response, body: Body, protocol: ProtocolType, read_max_bytes: int, *, is_single: bool
    ) -> None:
        self._response = response
        self._body = body
        self._protocol = protocol
        self._is_single = is_single
        encoding = encoding_of(response.headers, ENCODING_HEADERS[protocol])
        self.envelopes = Envelopes(protocol, encoding, read_max_bytes, is_single=is_single)
        self.trailers = Headers()

    async def read(self) -> bytes:
        """The next messages, in plain envelopes. It gives none once it has read the status."""
        envelopes = self.envelopes
        while not (messages := envelopes.take()):
            if envelopes.last is not None:
                await self._end_with_envelope(envelopes.last)
                break
            try:
                chunk = await self._body.read()
            except Failure as failure:
                # A server may reset the stream behind gRPC's trailers, to stop the requests.
                if failure.kind != "network" or not self._http_trailers():
                    raise
                chunk = None
            if chunk is None:
                self._end_with_body()
                break
            envelopes.feed(chunk)
        return messages

    def _http_trailers(self) -> Headers:
        return Headers(list(self._response.trailers.items()) if self._protocol is ProtocolType.GRPC else ())

    def _head(self) -> Headers:
        return Headers(list(self._response.headers.items()))

    def _end_with_body(self) -> None:
        self.trailers = self._http_trailers()
        is_cut_short = self.envelopes.has_rest or self._body.is_short
        is_empty = not (is_cut_short or self.envelopes.count)
        if is_empty and self._protocol is not ProtocolType.CONNECT and "grpc-status" not in self.trailers:
            self.trailers = self._head()
        status = grpc_status(self.trailers)
        if is_cut_short and not status:
            raise cut_short()
        self._check_has_status()
        self._conclude(status)

    async def _end_with_envelope(self, content: bytes) -> None:
        if self._protocol is ProtocolType.CONNECT:
            self.trailers, status = connect_end(content)
        else:
            self.trailers = grpc_web_trailers(content)
            self._check_has_status()
            status = grpc_status(self.trailers)
        self._conclude(status)
        if not status and (self.envelopes.has_rest or await self._goes_on()):
            raise protocol_failure("it goes on after its status")

    async def _goes_on(self) -> bool:
        try:
            return await self._body.read() is not None
        except Failure as failure:
            if failure.kind != "network":
                raise
            return False

    def _check_has_status(self) -> None:
        if "grpc-status" not in self.trailers:
            raise network_failure("the reply ended with no status")

    def _conclude(self, status: Status | None) -> None:
        if status:
            metadata, head = self._head(), self._head()
            for name, value in self.trailers.allitems():
                # A reply of trailers alone has them as its headers too.
                if value not in head.getall(name):
                    metadata.add(name, value)
            self.failure = status_failure(status, metadata)
        elif self._is_single and not self.envelopes.count:
            raise protocol_failure("it has no message, where the method has one")
