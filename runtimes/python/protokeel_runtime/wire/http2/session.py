"""The streams of one HTTP/2 connection. It does no I/O: it is given bytes, and gives bytes to send."""

import struct
from collections.abc import Callable
from typing import Protocol

import h2.events
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.exceptions import H2Error
from h2.settings import SettingCodes

from ...errors.failure import Failure, network_failure

Fields = list[tuple[bytes, bytes]]

_FRAME_HEADER_BYTES = 9
_FRAME_MAX_BYTES = 256 * 1024
_GOAWAY_TYPE = 7
_GOAWAY = struct.Struct(">II")
_LAST_STREAM_ID = 2**31 - 1
_STREAM_WINDOW_BYTES = 4 * 1024 * 1024
_CONNECTION_WINDOW_BYTES = 1024 * 1024 * 1024
# The options check headers, and a harmless oddity in a reply's would fail the whole connection.
_CONFIG = H2Configuration(
    validate_outbound_headers=False, validate_inbound_headers=False, normalize_inbound_headers=False
)


class Listener(Protocol):
    """Hears a stream's reply. It must keep up, since the server is not held back."""

    has_head: bool

    def on_head(self, fields: Fields) -> None: ...

    def on_data(self, data: bytes) -> None: ...

    def on_end(self, failure: Failure | None) -> None:
        """With no failure, the server has marked the reply's end."""


def refused() -> Failure:
    return network_failure("the server refused the stream", None, "refused")


class Session:
    has_heard = False
    """The server's settings have come."""
    is_draining = False
    """It takes no more streams."""

    def __init__(self) -> None:
        self._h2 = H2Connection(_CONFIG)
        self._listeners: dict[int, Listener] = {}
        self._unsent: dict[int, memoryview] = {}
        self._input = bytearray()
        self._h2.initiate_connection()
        self._h2.update_settings(
            {
                SettingCodes.ENABLE_PUSH: 0,
                SettingCodes.INITIAL_WINDOW_SIZE: _STREAM_WINDOW_BYTES,
                SettingCodes.MAX_FRAME_SIZE: _FRAME_MAX_BYTES,
            }
        )
        self._h2.increment_flow_control_window(_CONNECTION_WINDOW_BYTES)

    @property
    def is_idle(self) -> bool:
        return not self._listeners

    @property
    def free_stream_slots(self) -> int:
        """How many more streams it may open. Until the server has said, only one is sure to be allowed."""
        return (self._h2.remote_settings.max_concurrent_streams if self.has_heard else 1) - len(self._listeners)

    def output(self) -> bytes:
        return self._h2.data_to_send()

    def open(self, fields: Fields, body: bytes, listener: Listener) -> int:
        stream_id = self._h2.get_next_available_stream_id()
        self.is_draining |= stream_id == _LAST_STREAM_ID
        self._h2.send_headers(stream_id, fields)
        self._listeners[stream_id] = listener
        self._unsent[stream_id] = memoryview(body)
        self._send_body(stream_id)
        return stream_id

    def cancel(self, stream_id: int) -> None:
        if self._listeners.pop(stream_id, None):
            self._unsent.pop(stream_id, None)
            self._h2.reset_stream(stream_id, ErrorCodes.CANCEL)

    def fail(self, failure_of: Callable[[], Failure]) -> None:
        """Ends every stream, since the connection is over."""
        self.is_draining = True
        for stream_id in list(self._listeners):
            self._end(stream_id, failure_of())

    def close(self) -> None:
        self.fail(lambda: network_failure("the connection was closed"))
        self._h2.close_connection()

    def receive(self, data: bytes) -> None:
        self._input += data
        try:
            while frame := self._next_frame():
                # After a GOAWAY, h2 would refuse the replies that the server has yet to finish.
                if frame[3] == _GOAWAY_TYPE:
                    self._go_away(*_GOAWAY.unpack_from(frame, _FRAME_HEADER_BYTES))
                else:
                    for event in self._h2.receive_data(frame):
                        self._handle(event)
        except (H2Error, ValueError, struct.error) as error:
            # h2 may quote what it was sent, so its text stays out of the message (E3).
            cause = error
            self.fail(lambda: network_failure("the connection broke (the server does not keep to HTTP/2)", cause))

    def _next_frame(self) -> bytes | None:
        if len(self._input) < _FRAME_HEADER_BYTES:
            return None
        size = int.from_bytes(self._input[:3])
        if size > _FRAME_MAX_BYTES:
            raise ValueError("a frame is too large")
        end = _FRAME_HEADER_BYTES + size
        if len(self._input) < end:
            return None
        frame = bytes(memoryview(self._input)[:end])
        del self._input[:end]
        return frame

    def _handle(self, event: h2.events.Event) -> None:
        match event:
            case h2.events.ResponseReceived() if event.stream_id in self._listeners:
                self._listeners[event.stream_id].on_head([(name, value) for name, value in event.headers])
            case h2.events.DataReceived():
                self._h2.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
                if listener := self._listeners.get(event.stream_id):
                    listener.on_data(event.data)
            case h2.events.StreamEnded():
                if event.stream_id in self._unsent:
                    self._h2.reset_stream(event.stream_id, ErrorCodes.CANCEL)
                self._end(event.stream_id, None)
            case h2.events.StreamReset():
                self._reset(event.stream_id, event.error_code)
            case h2.events.WindowUpdated() | h2.events.RemoteSettingsChanged():
                self.has_heard = True
                for stream_id in list(self._unsent):
                    self._send_body(stream_id)

    def _send_body(self, stream_id: int) -> None:
        rest = self._unsent[stream_id]
        while True:
            window = max(0, self._h2.local_flow_control_window(stream_id))
            size = min(len(rest), window, self._h2.max_outbound_frame_size)
            if rest and not size:
                self._unsent[stream_id] = rest
                return
            part, rest = rest[:size], rest[size:]
            self._h2.send_data(stream_id, bytes(part), end_stream=not rest)
            if not rest:
                del self._unsent[stream_id]
                return

    def _go_away(self, last_stream_id: int, _code: int) -> None:
        self.is_draining = True
        for stream_id in list(self._listeners):
            if stream_id > last_stream_id & _LAST_STREAM_ID:
                self._reset(stream_id, ErrorCodes.REFUSED_STREAM)

    def _reset(self, stream_id: int, code: int) -> None:
        listener = self._listeners.get(stream_id)
        if listener and code == ErrorCodes.REFUSED_STREAM and not listener.has_head:
            self._end(stream_id, refused())
        else:
            name = code.name if isinstance(code, ErrorCodes) else code
            self._end(stream_id, network_failure(f"the stream was reset ({name})"))

    def _end(self, stream_id: int, failure: Failure | None) -> None:
        self._unsent.pop(stream_id, None)
        if listener := self._listeners.pop(stream_id, None):
            listener.on_end(failure)
