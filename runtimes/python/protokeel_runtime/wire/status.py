"""Reads a reply's status, which nothing in its message or its details can change (E6)."""

import base64
import json
import re
from collections.abc import Iterator
from urllib.parse import unquote

from connectrpc.code import Code
from connectrpc.errors import ErrorDetail
from connectrpc.request import Headers
from protobuf.wkt import Any as AnyMessage

from ..base.metadata import header_of
from ..errors.details import read_status
from ..errors.failure import protocol_failure
from ..errors.status import Status, numbered_status

_CODES = {code.value: code for code in Code}
_NUMBERED_CODE = re.compile(r"code_(1[7-9]|[2-9][0-9]|[1-9][0-9]{2,})")
_HEADER_NAME = re.compile(r"[-!#$%&'*+.^_`|~0-9A-Za-z]+")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_STRING_OR_MARK = re.compile(r'"(?:[^"\\]|\\.)*+"?|[][{},]')
_CLOSERS = {"{": "}", "[": "]"}


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")


# No number is read, and Python refuses a very long integer.
_JSON = json.JSONDecoder(parse_int=float, parse_constant=_refuse_constant)


def grpc_status(fields: Headers) -> Status | None:
    """The failing status among gRPC's trailers, if they have one."""
    lines = fields.getall("grpc-status")
    values = (value.strip(" \t") for line in lines if line != "0" for value in line.split(","))
    failing = next((value for value in values if not re.fullmatch("0+", value)), None)
    if failing is None:
        return None
    inner_message, details = read_status(_from_base64(fields.get("grpc-status-details-bin", "")) or b"")
    return numbered_status(failing, unquote(header_of(fields, "grpc-message") or "") or inner_message, details)


def grpc_web_trailers(data: bytes) -> Headers:
    """The headers in gRPC-Web's last envelope."""
    trailers = Headers()
    for line in data.decode(errors="replace").split("\n"):
        name, colon, value = line.partition(":")
        if colon and _HEADER_NAME.fullmatch(name := name.strip(" \t")):
            trailers.add(name, _CONTROL.sub(" ", value).strip(" \t"))
    return trailers


def connect_status(text: str, *, is_whole: bool) -> Status | None:
    """The status in the body of an HTTP error, if that is Connect's."""
    return _coded_status(json_object(text if is_whole else _closed_off(text)) or {})


def connect_end(data: bytes) -> tuple[Headers, Status | None]:
    """The trailers and the failing status in the last envelope of a Connect stream."""
    end = json_object(data.decode(errors="replace"))
    if end is None:
        raise protocol_failure("its last envelope is not a JSON object")
    trailers = Headers(list(_metadata_items(end.get("metadata"))))
    error = end.get("error")
    if error is None:
        return trailers, None
    members = error if isinstance(error, dict) else {}
    return trailers, _coded_status(members) or Status(Code.UNKNOWN, *_explanation(members))


def _coded_status(error: dict[str, object]) -> Status | None:
    name = _text_of(error.get("code"))
    if name in _CODES:
        return Status(_CODES[name], *_explanation(error))
    numbered = _NUMBERED_CODE.fullmatch(name)
    return numbered_status(numbered[1], *_explanation(error)) if numbered else None


def _explanation(error: dict[str, object]) -> tuple[str, list[ErrorDetail]]:
    details = []
    items = error.get("details")
    for item in items if isinstance(items, list) else ():
        if isinstance(item, dict) and isinstance(item.get("value"), str):
            type_name, value = _text_of(item.get("type")), _from_base64(item["value"])
            if type_name and value is not None:
                details.append(ErrorDetail(AnyMessage(type_url=f"type.googleapis.com/{type_name}", value=value)))
    return _text_of(error.get("message")), details


def _metadata_items(metadata: object) -> Iterator[tuple[str, str]]:
    for name, values in metadata.items() if isinstance(metadata, dict) else ():
        if _HEADER_NAME.fullmatch(name) and isinstance(values, list):
            yield from ((name, _text_of(one)) for one in values if isinstance(one, str) and not _CONTROL.search(one))


def json_object(text: str) -> dict[str, object] | None:
    try:
        value = _JSON.decode(text)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _closed_off(start: str) -> str:
    """Makes JSON of the start of some, by ending it at its last comma."""
    marks = [mark for mark in _STRING_OR_MARK.finditer(start) if mark[0][0] != '"']
    while marks and marks[-1][0] != ",":
        marks.pop()
    closers: list[str] = []
    for mark in marks:
        if mark[0] in _CLOSERS:
            closers.append(_CLOSERS[mark[0]])
        elif mark[0] != "," and closers:
            closers.pop()
    return start[: marks[-1].start()] + "".join(reversed(closers)) if marks else ""


def _text_of(value: object) -> str:
    # JSON can spell half a surrogate pair, which could be neither printed nor sent on.
    return _SURROGATE.sub("\ufffd", value) if isinstance(value, str) else ""


def _from_base64(text: str) -> bytes | None:
    digits = text.rstrip("=")
    try:
        return base64.b64decode(digits + "=" * (-len(digits) % 4), altchars="-_", validate=True)
    except ValueError:
        return None
