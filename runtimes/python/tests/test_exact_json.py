"""A JSON message is read in whole or not at all (E5)."""

import pytest
from connectrpc.codec import proto_json_codec
from protobuf.wkt import Int64Value, Struct
from protobuf.wkt.google.protobuf.descriptor_pb import FieldDescriptorProto, FileDescriptorSet

from protokeel_runtime.errors.failure import Failure
from protokeel_runtime.wire.codec import CheckedCodec

CODEC = CheckedCodec(proto_json_codec())


@pytest.mark.parametrize(
    "text", ["9007199254740993", "9007199254740993.0", "9.007199254740993e15", "90071992547409930E-1"]
)
def test_an_integer_keeps_its_digits_however_it_is_written(text: str) -> None:
    assert CODEC.decode(text.encode(), Int64Value).value == 9007199254740993


@pytest.mark.parametrize(
    "text", ['{"name": "a", "name": "b"}', '{"name" : "a", "name": "b"}', '{"type_name": "a", "typeName": "b"}']
)
def test_a_field_may_not_come_twice(text: str) -> None:
    with pytest.raises(Failure, match="not a valid"):
        CODEC.decode(text.encode(), FieldDescriptorProto)
    with pytest.raises(Failure, match="not a valid"):
        CODEC.decode(f'{{"file": [{{"extension": [{text}]}}]}}'.encode(), FileDescriptorSet)


def test_what_only_looks_like_a_loss_is_read() -> None:
    text = r'{"a_b" : "\": é", "aB": 1.5e300, "c": {"aB": 1e16}}'
    assert CODEC.decode(text.encode(), Struct) == Struct.from_json(text)
