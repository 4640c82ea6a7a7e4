"""Checks of options. An error names the option, what is allowed and what it got (P4)."""

import difflib
import inspect
import math
import re
from collections.abc import Collection, Mapping
from typing import Any, NoReturn

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t -~]*")
# These are the HTTP client's to set. A caller may forward them from another request.
_FRAMING = re.compile(
    "content-length|(proxy-)?connection|keep-alive|transfer-encoding|upgrade|http2-settings|expect|trailer|te"
)


def refuse(name: str, allowed: str, got: str) -> NoReturn:
    raise ValueError(f"{name} must be {allowed}, got {got}")


def wrong_type(name: str, allowed: str, value: object) -> NoReturn:
    """Names the type alone, since the value may be a secret."""
    raise TypeError(f"{name} must be {allowed}, got {type(value).__name__}")


def given(name: str, value: object) -> object:
    """The other checks pass `None`, which leaves an option unset. This is for one that must be set."""
    if value is None:
        wrong_type(name, "given", value)
    return value


def instance(name: str, value: object, kind: type) -> None:
    if value is not None and not isinstance(value, kind):
        wrong_type(name, f"a {kind.__name__}", value)


def function(name: str, value: object) -> None:
    if not callable(value):
        wrong_type(name, "a function", value)


def plain_function(name: str, value: object) -> None:
    """For a function whose result nothing awaits."""
    function(name, value)
    if inspect.iscoroutinefunction(value):
        raise TypeError(f"{name} must be a plain function, got an async one")


def number(name: str, value: object, least: float = -math.inf) -> None:
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, int | float):
        wrong_type(name, "a number", value)
    if not value >= least:
        refuse(name, "a number" if least == -math.inf else f"a number of {least} or more", f"{value}")


def seconds(name: str, value: object) -> None:
    if isinstance(value, int | float) and value < 0:
        # The protos and the other runtimes count in milliseconds.
        refuse(name, "0 or more seconds", f"{value} ({value * 1000:g} ms)")
    number(name, value, 0)


def count(name: str, value: object, least: int = 1) -> None:
    if value is not None and (type(value) is not int or value < least):
        refuse(name, f"a whole number of {least} or more", repr(value))


def word(name: str, value: object) -> None:
    if value is not None and not (isinstance(value, str) and re.fullmatch(r"\S+", value)):
        refuse(name, "one word", repr(value))


def words(name: str, value: object) -> None:
    if isinstance(value, str) or not isinstance(value, Collection):
        wrong_type(name, "a list of words", value)
    for item in value:
        word(f"each of {name}", item)


def one_of(name: str, value: object, allowed: Collection[Any]) -> None:
    if any(value == choice for choice in allowed):
        return
    if len(allowed) <= 12:
        refuse(name, f"one of {', '.join(map(repr, allowed))}", repr(value))
    close = difflib.get_close_matches(str(value), allowed, cutoff=0)
    refuse(name, f"a known name, such as {' or '.join(map(repr, close))}", repr(value))


def header_name(name: str, value: object) -> str:
    if not isinstance(value, str) or not _HEADER_NAME.fullmatch(value):
        # A whole header line may have been passed as its name.
        refuse(name, "a header's name", re.sub(r"(?<=[: ]).+", "...", repr(value)))
    return value.lower()


def header_value(name: str, value: object) -> str:
    """Gives the trimmed value. An error does not quote it (A5)."""
    if not isinstance(value, str):
        wrong_type(name, "a str", value)
    trimmed = value.strip()
    if not _HEADER_VALUE.fullmatch(trimmed):
        refuse(name, "printable ASCII on one line", "text with some other character")
    return trimmed


def headers(name: str, given: object) -> dict[str, str]:
    """Gives a checked copy, with names in lower case."""
    if not isinstance(given, Mapping):
        wrong_type(name, "a mapping", given)
    clean = {}
    for key, value in given.items():
        lower = header_name(f"each key of {name}", key)
        if not _FRAMING.fullmatch(lower):
            clean[lower] = header_value(f"the header {lower}", value)
    return clean
