"""Connect's codecs, whose errors would otherwise look like a server's statuses."""

from typing import Any

from connectrpc.codec import Codec

from ..base.secrets import one_line
from ..errors.failure import invalid, protocol_failure, text_of
from .exact_json import exact_json
from .operation_json import read_operation


class CheckedCodec:
    """Raises only `Failure`."""

    def __init__(self, codec: Codec[Any, Any]) -> None:
        self._codec = codec
        self._is_json = codec.name() == "json"

    def name(self) -> str:
        return self._codec.name()

    def encode(self, message: Any) -> bytes:
        try:
            return self._codec.encode(message)
        except Exception as error:
            raise invalid(error) from None

    def decode(self, data: bytes | bytearray, message_class: Any) -> Any:
        try:
            if not self._is_json:
                return self._codec.decode(data, message_class)
            schema = message_class.desc()
            if schema.type_name == "google.longrunning.Operation":
                return read_operation(exact_json(data, schema), message_class, self._codec.decode)
            return self._codec.decode(exact_json(data, schema), message_class)
        except Exception as error:
            # A parser's complaint may quote the whole body, so it stays out of the message (E3), and is cut (E7).
            cause = ValueError(one_line(text_of(error)))
            raise protocol_failure(f"it is not a valid {message_class.desc().type_name}", cause) from None
