"""Reads a token endpoint's reply, by the same rules as every runtime (A8).

oauthlib is not used for this, since it drops the refresh token of a reply that it refuses.
"""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import parse_qsl

MAX_BYTES = 1024 * 1024
# Servers say "never" with 0, with -1, or with a number of seconds beyond this, which is 31 years.
_MAX_SECONDS = 1e9
_START_OF_FORM = re.compile(r"\w+=", re.ASCII)
_REFRESH_TOKEN_IN_JSON = re.compile(r'"refresh_token"\s*:\s*"(?:[^"\\]|\\.)*"')
_DECIMAL = re.compile(r"\d+(\.\d+)?", re.ASCII)


@dataclass(frozen=True, repr=False)
class Reply:
    """As much of a reply as came."""

    asked_at: float
    status: int
    body: bytes
    fault: str | None = None
    """Why the reply did not come to its end."""

    @property
    def is_success(self) -> bool:
        return 200 <= self.status <= 299

    @cached_property
    def fields(self) -> dict[str, object] | None:
        """None unless the body is whole, and is a JSON object or a form."""
        return _fields_of(self._text) if self.fault is None and len(self.body) <= MAX_BYTES else None

    @cached_property
    def refresh_token(self) -> str:
        """It is also found in a body that is cut short or broken, if it is whole itself."""
        fields = self.fields
        if fields is None and _START_OF_FORM.match(self._text):
            fields = _fields_of(self._text.rpartition("&")[0])
        elif fields is None and (found := _REFRESH_TOKEN_IN_JSON.search(self._text)):
            fields = _fields_of(f"{{{found[0]}}}")
        return _text_in(fields, "refresh_token")

    def text(self, name: str) -> str:
        """A field's value without white space, or "" if it is not text."""
        return _text_in(self.fields, name)

    def seconds(self, name: str) -> float | None:
        """A length of time that is given as a number or as text."""
        value = (self.fields or {}).get(name)
        seconds = float(value) if isinstance(value, str) and _DECIMAL.fullmatch(value) else value
        return seconds if isinstance(seconds, float) and 0 < seconds < _MAX_SECONDS else None

    @property
    def _text(self) -> str:
        return self.body.decode("utf-8-sig", errors="replace").strip()


def _fields_of(text: str) -> dict[str, object] | None:
    """The content type is not asked, since servers label JSON as text, and forms as either."""
    if _START_OF_FORM.match(text):
        return dict(parse_qsl(text, keep_blank_values=True))
    try:
        value = json.loads(text, parse_int=float, parse_constant=_refuse_constant)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _refuse_constant(name: str) -> None:
    raise ValueError(f"JSON has no {name}")


def _text_in(fields: dict[str, object] | None, name: str) -> str:
    value = (fields or {}).get(name)
    return value.strip() if isinstance(value, str) else ""
