"""Keeps protobuf-py from losing part of a JSON message (E5).

It would keep only the last value of a field that comes twice, and round an integer that has a point or an exponent.
"""

import json
import re
from decimal import Decimal
from typing import Any

from protobuf import DescFieldValueList, DescFieldValueMap, DescFieldValueMessage, DescMessage

_SPACE_BEFORE_COLON = re.compile(r'"\s+:')
_MAY_BE_LARGE = re.compile(r"(?:^|[ -])[0-9]{16}|[eE]\+?[0-9]")
_UNDERSCORE = re.compile("_+(.?)")


def exact_json(data: bytes | bytearray, schema: DescMessage) -> bytes | bytearray:
    """The same JSON, with its integers written as such. Raises if it has a field twice."""
    text = data.decode()
    if _is_plainly_exact(text):
        return data
    value = json.loads(text, object_pairs_hook=_without_repeats, parse_float=_exact_number)
    _check_spellings(value, schema)
    return json.dumps(value).encode()


def _is_plainly_exact(text: str) -> bool:
    """A quick test, since it runs no Python code for each value. Nearly all messages pass it."""
    objects: list[dict[str, None]] = []
    floats: list[str] = []
    json.loads(text, object_hook=objects.append, parse_float=floats.append)
    # An object keeps a repeated name once, so the text would have more names than the objects do.
    if sum(map(len, objects)) != text.count('":') or _SPACE_BEFORE_COLON.search(text):
        return False
    if floats and _MAY_BE_LARGE.search(" ".join(floats)):
        return False
    names: set[str] = set().union(*objects)
    return not any(_json_name(name) in names for name in names if "_" in name)


def _json_name(name: str) -> str:
    return _UNDERSCORE.sub(lambda match: match[1].upper(), name)


def _without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
    by_name = dict(members)
    if len(by_name) < len(members):
        raise ValueError("an object has a name twice")
    return by_name


def _exact_number(text: str) -> int | float:
    rounded = float(text)
    if 2**53 <= abs(rounded) <= 2**64 and (exact := Decimal(text)) == int(exact):
        return int(exact)
    return rounded


def _check_spellings(value: object, schema: object) -> None:
    """Raises if a field comes under both its names. The names in a `Struct` are not fields."""
    if not (isinstance(value, dict) and isinstance(schema, DescMessage)):
        return
    if schema.file.name == "google/protobuf/struct.proto":
        return
    for field in schema.fields:
        if field.name != field.json_name and field.name in value and field.json_name in value:
            raise ValueError(f"the field {field.name} comes twice")
        member = value.get(field.json_name, value.get(field.name))
        if isinstance(field.value, DescFieldValueMessage):
            _check_spellings(member, field.value.message)
        elif isinstance(field.value, DescFieldValueList) and isinstance(member, list):
            for item in member:
                _check_spellings(item, field.value.element)
        elif isinstance(field.value, DescFieldValueMap) and isinstance(member, dict):
            for item in member.values():
                _check_spellings(item, field.value.value)
