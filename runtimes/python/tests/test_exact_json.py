"""A JSON message is read in whole or not at all (E5)."""

import json

import pytest
from connectrpc.codec import proto_json_codec
from protobuf.wkt import Any, Int64Value, Struct
from protobuf.wkt.google.protobuf.descriptor_pb import FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet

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


def test_an_unknown_field_may_hold_any_number() -> None:
    assert CODEC.decode(b'{"other": 1e400, "name": "1e16"}', FieldDescriptorProto).name == "1e16"


def test_an_operation_keeps_its_error_beside_a_detail_of_an_unknown_type() -> None:
    def field(name: str, number: int, kind: str, **more: object) -> dict[str, object]:
        return {"name": name, "number": number, "type": f"TYPE_{kind}", "label": "LABEL_OPTIONAL", **more}

    details = field("details", 3, "MESSAGE", typeName=".google.protobuf.Any", label="LABEL_REPEATED")
    failure = field("error", 4, "MESSAGE", typeName=".google.longrunning.Status", oneofIndex=0)
    messages = [
        {"name": "Status", "field": [field("code", 1, "INT32"), details]},
        {"name": "Operation", "field": [failure], "oneofDecl": [{"name": "result"}]},
    ]
    any_file = Any.desc().file.proto
    file = {"name": "a.proto", "package": "google.longrunning", "dependency": [any_file.name], "messageType": messages}
    files = FileDescriptorSet(file=[any_file, FileDescriptorProto.from_json(json.dumps(file))])
    schema = files.to_registry().message("google.longrunning.Operation")
    assert schema
    known = {"@type": "type.googleapis.com/google.protobuf.Duration", "value": "5s"}
    text = json.dumps({"error": {"code": 5, "details": [{"@type": "type.googleapis.com/a.B", "c": 1}, known]}})
    error = CODEC.decode(text.encode(), schema.type).result.value
    assert error.code == 5
    assert [detail.type_url for detail in error.details] == ["type.googleapis.com/a.B", known["@type"]]
