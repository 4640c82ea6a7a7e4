"""Reads the standard error details, by field number: an API need not import their protos."""

import contextlib
import functools
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from connectrpc.errors import ErrorDetail
from protobuf import Registry
from protobuf.wkt import Any as AnyMessage
from protobuf.wkt.google.protobuf.descriptor_pb import (
    DescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)

DECODE_ERRORS = (ValueError, EOFError, RecursionError)
"""What protobuf-py raises for malformed bytes."""


@dataclass(frozen=True, slots=True)
class Violation:
    """A field of the request that the server found wrong."""

    field: str
    """The path to the field, with the proto's names: `order.items[0].sku`."""
    description: str
    """What is wrong with it."""


@dataclass(slots=True)
class DetailFacts:
    reason: str | None = None
    domain: str | None = None
    request_id: str | None = None
    retry_delay: float | None = None
    violations: list[Violation] = field(default_factory=list)


# The fields that are read, as (name, number, type). "*" marks a list.
_SHAPES = {
    # Its parts are taken as bytes, so that a malformed one does not cost the others.
    "Status": [("message", 2, "BYTES"), ("details", 3, "*BYTES")],
    "ErrorInfo": [("reason", 1, "STRING"), ("domain", 2, "STRING")],
    "RequestInfo": [("id", 1, "STRING")],
    "RetryInfo": [("delay", 1, "Duration")],
    "Duration": [("seconds", 1, "INT64"), ("nanos", 2, "INT32")],
    "BadRequest": [("items", 1, "*FieldViolation")],
    "FieldViolation": [("field", 1, "STRING"), ("text", 2, "STRING")],
    "Violations": [("items", 1, "*Violation")],
    "Violation": [("text", 3, "STRING"), ("path", 5, "Path")],
    "Path": [("steps", 1, "*Step")],
    "Step": [
        ("name", 2, "STRING"),
        ("index", 6, "UINT64"),
        ("bool_key", 7, "BOOL"),
        ("int_key", 8, "INT64"),
        ("uint_key", 9, "UINT64"),
        ("string_key", 10, "STRING"),
    ],
}


def _field(name: str, number: int, spec: str) -> FieldDescriptorProto:
    kind, labels = spec.lstrip("*"), FieldDescriptorProto.Label
    return FieldDescriptorProto(
        name=name,
        number=number,
        label=labels.OPTIONAL if kind == spec else labels.REPEATED,
        type=FieldDescriptorProto.Type["MESSAGE" if kind in _SHAPES else kind],
        type_name=f".{kind}" if kind in _SHAPES else None,
    )


@functools.cache
def _registry() -> Registry:
    messages = [DescriptorProto(name=name, field=[_field(*f) for f in shape]) for name, shape in _SHAPES.items()]
    return FileDescriptorSet(file=[FileDescriptorProto(name="details.proto", message_type=messages)]).to_registry()


def _decode(shape: str, data: bytes) -> Any:
    schema: Any = _registry().message(shape)
    return schema.type.from_binary(data)


def _spell(step: Any) -> str:
    """A `buf.validate.FieldPathElement`: a name, then an index or a map key."""
    keys = [getattr(step, name) for name, _, _ in _SHAPES["Step"][1:] if step.has_field(name)]
    return f"{step.name}[{json.dumps(keys[0], ensure_ascii=False)}]" if keys else str(step.name)


def _read(detail: ErrorDetail, facts: DetailFacts) -> None:
    data = detail.message_bytes
    match detail.type_name.rpartition("/")[2]:
        case "google.rpc.ErrorInfo":
            info = _decode("ErrorInfo", data)
            facts.reason, facts.domain = info.reason or None, info.domain or None
        case "google.rpc.RequestInfo":
            facts.request_id = _decode("RequestInfo", data).id or None
        case "google.rpc.RetryInfo":
            delay = _decode("RetryInfo", data).delay
            if delay is not None and (seconds := delay.seconds + delay.nanos / 1e9) >= 0:
                facts.retry_delay = seconds
        case "google.rpc.BadRequest":
            facts.violations += [Violation(item.field, item.text) for item in _decode("BadRequest", data).items]
        case "buf.validate.Violations":
            facts.violations += [
                Violation(".".join(map(_spell, item.path.steps if item.path else ())), item.text)
                for item in _decode("Violations", data).items
            ]


def read_status(data: bytes) -> tuple[str, list[ErrorDetail]]:
    """The message and the details of a `google.rpc.Status`, as far as they can be decoded."""
    try:
        status = _decode("Status", data)
    except DECODE_ERRORS:
        return "", []
    details = []
    for packed in status.details:
        with contextlib.suppress(*DECODE_ERRORS):
            details.append(ErrorDetail(AnyMessage.from_binary(packed)))
    return status.message.decode(errors="replace"), details


def read_details(details: Iterable[ErrorDetail]) -> DetailFacts:
    facts = DetailFacts()
    for detail in details:
        # A malformed detail must not hide the error that carries it. It stays in `details`.
        with contextlib.suppress(*DECODE_ERRORS):
            _read(detail, facts)
    return facts
