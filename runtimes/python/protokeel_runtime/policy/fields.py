"""The fields that a policy names."""

from typing import Any

from protobuf import (
    DescField,
    DescFieldValueEnum,
    DescFieldValueMessage,
    DescFieldValueScalar,
    DescMessage,
    ScalarType,
)

from .method import AnyMethod
from .options import IdempotencyKey, ResumptionPolicy


def field_named(schema: DescMessage, name: str | None) -> DescField | None:
    return next((field for field in schema.fields if field.name == name), None)


def key_field(method: AnyMethod, key: IdempotencyKey | None) -> DescField | None:
    """The field for the idempotency key, if the request has one that will do."""
    if key is None or key.field is None or method.streams_requests:
        return None
    field = field_named(method.info.input.desc(), key.field)
    value = field and field.value
    fits = isinstance(value, DescFieldValueScalar) and value.scalar is ScalarType.STRING and not value.oneof
    return field if fits else None


def _follow(schema: DescMessage, path: str | None) -> tuple[list[DescField], object]:
    """The singular fields along a dotted path, and the type at its end. No type means no such path."""
    fields = []
    kind: Any = schema
    for name in (path or "").split("."):
        field = field_named(kind, name) if isinstance(kind, DescMessage) else None
        if field is None:
            return [], None
        fields.append(field)
        match field.value:
            case (
                DescFieldValueMessage(message=kind) | DescFieldValueEnum(enum=kind) | DescFieldValueScalar(scalar=kind)
            ):
                pass
            case _:
                return [], None
    return fields, kind


def position_fields(method: AnyMethod, policy: ResumptionPolicy) -> tuple[list[DescField], list[DescField]] | None:
    """The paths to a stream's position in its response and its request, if the method has them."""
    source, source_type = _follow(method.info.output.desc(), policy.from_)
    target, target_type = _follow(method.info.input.desc(), policy.to)
    fits = not method.is_unary and not method.streams_requests and source and source_type is target_type
    return (source, target) if fits else None
