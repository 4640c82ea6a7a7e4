"""Connect's codecs, whose errors would otherwise look like a server's statuses."""

import json
from typing import Any

from connectrpc.codec import Codec
from protobuf.wkt import Any as AnyMessage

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
<<<<<<< HEAD
            if not self._is_json:
                return self._codec.decode(data, message_class)
            schema = message_class.desc()
            if schema.type_name == "google.longrunning.Operation":
                return read_operation(exact_json(data, schema), message_class, self._codec.decode)
            return self._codec.decode(exact_json(data, schema), message_class)
=======
            return self._decode_json(data, message_class) if self._is_json else self._codec.decode(data, message_class)
>>>>>>> 64a0baa (wip)
        except Exception as error:
            # A parser's complaint may quote the whole body, so it stays out of the message (E3), and is cut (E7).
            cause = ValueError(one_line(text_of(error)))
            raise protocol_failure(f"it is not a valid {message_class.desc().type_name}", cause) from None

    def _decode_json(self, data: bytes | bytearray, message_class: Any) -> Any:
        schema = message_class.desc()
        data = exact_json(data, schema)
        try:
            return self._codec.decode(data, message_class)
        except (TypeError, ValueError):
            operation = json.loads(data) if schema.type_name == "google.longrunning.Operation" else {}
            if "details" not in operation.get("error", ()):
                raise
        # JSON cannot hold a detail of an unknown type, which must not cost the operation its code (E6).
        operation["error"]["details"] = list(filter(self._can_decode, operation["error"]["details"]))
        return self._codec.decode(json.dumps(operation).encode(), message_class)

    def _can_decode(self, detail: object) -> bool:
        try:
            self._codec.decode(json.dumps(detail).encode(), AnyMessage)
        except (TypeError, ValueError):
            return False
        return True
