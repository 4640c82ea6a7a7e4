"""The body of an HTTP reply: checked against its length, and decompressed a piece at a time."""

import zlib

import pyqwest

from ..errors.failure import Failure, cut_short, protocol_failure
from .classify import diagnose

Chunk = bytes | bytearray | memoryview

# A few compressed bytes may stand for any amount, so no more than this is made at once (E4).
_PIECE_BYTES = 256 * 1024
_GZIP_FORMAT = 16 + zlib.MAX_WBITS


def encoding_of(headers: pyqwest.Headers, name: str) -> str:
    return ",".join(headers.getall(name)).strip().lower() or "identity"


class Gunzip:
    """Decompresses gzip, which may have several members."""

    def __init__(self, data: Chunk = b"") -> None:
        self._member = zlib.decompressobj(_GZIP_FORMAT)
        self._input = data

    @property
    def is_at_end(self) -> bool:
        return self._member.eof and not self._input

    def feed(self, data: Chunk) -> None:
        """Call this only when `take` has nothing more."""
        self._input = data

    def take(self, limit: int) -> bytes:
        """At most so many bytes. It gives none only if it needs more input."""
        while not self.is_at_end:
            if self._member.eof:
                self._member = zlib.decompressobj(_GZIP_FORMAT)
            try:
                piece = self._member.decompress(self._input, limit)
            except zlib.error as error:
                raise protocol_failure("it cannot be decompressed", error) from None
            self._input = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
            if piece or not self._input:
                return piece
        return b""

    def check_end(self) -> None:
        if not self.is_at_end:
            raise protocol_failure("it cannot be decompressed")


class Body:
    """Its methods raise `Failure`: `network` if it is cut short, and `protocol` if it cannot be decompressed."""

    def __init__(self, response: pyqwest.Response, *, is_raw: bool) -> None:
        """`is_raw` says that it is as the server sent it. A user's transport may have decompressed it, or made it."""
        headers = response.headers
        self._chunks = aiter(response.content)
        self._encoding = encoding_of(headers, "content-encoding")
        self._gunzip = Gunzip() if self._encoding == "gzip" else None
        self._may_be_decompressed = self.is_compressed and not is_raw
        self._received = 0
        announced: str = headers.get("content-length", "")
        self._length = int(announced) if announced.isdecimal() else None
        self._is_http1 = response.http_version == pyqwest.HTTPVersion.HTTP1
        self.ends_by_close = (
            self._is_http1
            and self._length is None
            and "chunked" not in encoding_of(headers, "transfer-encoding")
            and (is_raw or "close" in headers.get("connection", "").lower())
        )
        """Only the closing connection ends it, so HTTP cannot tell whether it is whole."""

    @property
    def is_compressed(self) -> bool:
        return self._gunzip is not None

    @property
    def is_short(self) -> bool:
        return self._length is not None and self._received < self._length

    async def read(self, *, stops_at_length: bool = False) -> Chunk | None:
        """The next bytes, or `None` at the end."""
        while True:
            if self._gunzip and (piece := self._gunzip.take(_PIECE_BYTES)):
                return piece
            chunk = None if stops_at_length and self._received == self._length else await self._receive()
            if chunk is None:
                self._check_end()
                return None
            if self._gunzip:
                self._gunzip.feed(chunk)
            elif self._encoding in ("identity", "gzip"):
                return chunk
            else:
                raise protocol_failure("it has an encoding that was not asked for")

    async def read_up_to(self, limit: int) -> bytes:
        """The whole body, or a start that is longer than the limit."""
        data = bytearray()
        # Over HTTP/1 the length marks the end, which saves a trip to the HTTP client's thread.
        while len(data) <= limit and (chunk := await self.read(stops_at_length=self._is_http1)) is not None:
            data += chunk
        return bytes(data)

    def announces_more_than(self, limit: int) -> bool:
        return not self.is_compressed and (self._length or 0) > limit

    async def _receive(self) -> Chunk | None:
        try:
            while not (chunk := await anext(self._chunks)):
                pass
        except StopAsyncIteration:
            return None
        except Exception as error:
            raise error if isinstance(error, Failure) else diagnose(error, has_reply=True) from None
        # Gzip starts with this byte, and no message or envelope can.
        if self._may_be_decompressed and not self._received and chunk[0] != 0x1F:
            self._gunzip = self._length = None
        self._received += len(chunk)
        return chunk

    def _check_end(self) -> None:
        if self.is_short:
            raise cut_short()
        if self._gunzip and self.ends_by_close and not self._gunzip.is_at_end:
            raise cut_short()
        if self._gunzip and self._received:
            self._gunzip.check_end()
