"""Keeps protobuf-py from losing part of a JSON message (E5).

It would keep only the last value of a field that comes twice, and round an integer that has a point or an exponent.
"""

import json
import re
import threading
from decimal import Decimal
from typing import Any

from protobuf import DescFieldValueList, DescFieldValueMap, DescFieldValueMessage, DescMessage

_SPACE_BEFORE_COLON = re.compile(r'"\s+:')
_MAY_BE_LARGE = re.compile(r"(?:^|[ -])[0-9]{16}|[eE]\+?[0-9]")
_STRING_OR_NUMBER = re.compile(r'"(?:[^"\\]++|\\.)*+"|-?[0-9][-+.0-9eE]*')
_UNDERSCORE = re.compile("_+(.?)")


def exact_json(data: bytes | bytearray, schema: DescMessage) -> bytes | bytearray:
    """The same JSON, with its integers written as such. Raises if it has a field twice."""
    text = data.decode()
    if _survey.finds_exact(text):
        return data
    _check_spellings(json.loads(text, object_pairs_hook=_without_repeats), schema)
    return _STRING_OR_NUMBER.sub(_exact_token, text).encode()


class _Survey(threading.local):
    """Collects the objects and the floats of a text. A decoder is costly to make, so each thread keeps one."""

    def __init__(self) -> None:
        self._objects: list[dict[str, None]] = []
        self._floats: list[str] = []
        self._decoder = json.JSONDecoder(object_hook=self._objects.append, parse_float=self._floats.append)

    def finds_exact(self, text: str) -> bool:
        """A quick test, since it runs no Python code for each value. Nearly all messages pass it."""
        objects, floats = self._objects, self._floats
        try:
            self._decoder.raw_decode(text.lstrip())
            return _are_exact(text, objects, floats)
        finally:
            objects.clear()
            floats.clear()


_survey = _Survey()


def _are_exact(text: str, objects: list[dict[str, None]], floats: list[str]) -> bool:
    # An object keeps a repeated name once, so the text would have more names than the objects do.
    if sum(map(len, objects)) != text.count('":') or _SPACE_BEFORE_COLON.search(text):
        return False
    if floats and _MAY_BE_LARGE.search(" ".join(floats)):
        return False
    names: set[str] = set().union(*objects)
    return "_" not in "".join(names) or not any(_json_name(name) in names for name in names if "_" in name)


def _json_name(name: str) -> str:
    return _UNDERSCORE.sub(lambda match: match[1].upper(), name)


def _without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
    by_name = dict(members)
    if len(by_name) < len(members):
        raise ValueError("an object has a name twice")
    return by_name


def _exact_token(token: re.Match[str]) -> str:
    is_large = token[0][0] != '"' and 2**53 <= abs(float(token[0])) <= 2**64
    return str(int(exact)) if is_large and (exact := Decimal(token[0])) == int(exact) else token[0]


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
