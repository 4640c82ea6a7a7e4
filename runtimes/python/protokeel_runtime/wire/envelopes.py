"""Splits a body into its envelopes, and refuses those that break their protocol. It does no I/O."""

import struct

from connectrpc.protocol import ProtocolType

from ..errors.failure import protocol_failure, too_large
from .body import Chunk, Gunzip

LAST_FLAGS = {ProtocolType.CONNECT: 0x02, ProtocolType.GRPC_WEB: 0x80, ProtocolType.GRPC: 0}
"""The flag of the envelope that holds the status. gRPC has none."""

_PREFIX = struct.Struct(">BI")
_COMPRESSED = 0x01
# A low limit on messages must not hide a long status (E6).
_LAST_MAX_BYTES = 16 * 1024 * 1024
# The loop, and the first of these messages, wait while the rest are decoded.
_BATCH_MAX_MESSAGES = 256


def envelope(data: bytes, flags: int = 0) -> bytes:
    return _PREFIX.pack(flags, len(data)) + data


class Envelopes:
    """Gives out whole messages, in envelopes that have no flag."""

    count = 0
    """The messages that have been given out."""
    last: bytes | None = None
    """The content of the envelope with the status, once that has been reached."""

    def __init__(self, protocol: ProtocolType, encoding: str, read_max_bytes: int, *, is_single: bool) -> None:
        self._last_flag = LAST_FLAGS[protocol]
        self._encoding = encoding
        self._read_max_bytes = read_max_bytes
        self._is_single = is_single
        self._buffer = bytearray()

    @property
    def has_rest(self) -> bool:
        return bool(self._buffer)

    def feed(self, chunk: Chunk) -> None:
        self._buffer += chunk

    def take(self) -> bytes:
        """The next messages, if any are whole. A fault raises only when all before it have been taken."""
        buffer = self._buffer
        if len(buffer) < _PREFIX.size:
            return b""
        flags, size = _PREFIX.unpack_from(buffer)
        if flags & ~(_COMPRESSED | self._last_flag):
            raise protocol_failure(f"an envelope has the unknown flags {flags:#04x}")
        is_last = flags & self._last_flag
        limit = max(self._read_max_bytes, _LAST_MAX_BYTES) if is_last else self._read_max_bytes
        if size > limit:
            raise too_large(limit)
        end = _PREFIX.size + size
        if len(buffer) < end:
            return b""
        if is_last:
            self.last = self._take_content(flags, end, limit)
            return b""
        if self._is_single and self.count:
            raise protocol_failure("it has a second message, where the method has one")
        if self._encoding not in ("identity", "gzip"):
            raise protocol_failure("a message has an encoding that was not asked for")
        self.count += 1
        # A compressed message may be of any size, so it goes alone (S4).
        return envelope(self._take_content(flags, end, limit)) if flags else self._take_batch(end)

    def _take_batch(self, end: int) -> bytes:
        """Takes the first message, and the plain ones that have come whole behind it."""
        buffer, available, more = self._buffer, len(self._buffer), 0
        while not self._is_single and more < _BATCH_MAX_MESSAGES and end + _PREFIX.size <= available:
            flags, size = _PREFIX.unpack_from(buffer, end)
            if flags or size > self._read_max_bytes or end + _PREFIX.size + size > available:
                break
            end += _PREFIX.size + size
            more += 1
        self.count += more
        return self._cut(0, end)

    def _take_content(self, flags: int, end: int, limit: int) -> bytes:
        data = self._cut(_PREFIX.size, end)
        if not flags & _COMPRESSED:
            return data
        if self._encoding != "gzip":
            raise protocol_failure("an envelope is compressed, under no encoding that was asked for")
        if not data:
            return data
        gunzip, content = Gunzip(data), bytearray()
        while piece := gunzip.take(limit + 1 - len(content)):
            content += piece
            if len(content) > limit:
                raise too_large(limit)
        gunzip.check_end()
        return bytes(content)

    def _cut(self, start: int, end: int) -> bytes:
        data = bytes(memoryview(self._buffer)[start:end])
        del self._buffer[:end]
        return data
