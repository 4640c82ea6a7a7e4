"""Reads what a server says about its rate limit (H4)."""

import re
import time
from collections.abc import Mapping
from dataclasses import dataclass

from ..base.metadata import header_of


@dataclass(frozen=True, slots=True)
class RateLimit:
    """What a server says about its rate limit. It has at least one of these."""

    limit: float | None
    """How many requests the window allows."""
    remaining: float | None
    """How many are left."""
    reset: float | None
    """The seconds until more are allowed."""


def _count(text: str | None) -> float | None:
    # Early drafts follow the limit with its policies: "100, 100;w=60".
    found = re.match(r"([0-9]+(?:\.[0-9]+)?)\s*(?:[,;]|$)", text or "")
    return float(found[1]) if found else None


def _split(text: str, separator: str) -> list[str]:
    return [part.strip() for part in re.findall(rf'(?:"(?:[^"\\]|\\.)*"|[^{separator}"])+', text)]


def _members(header: str | None) -> dict[str, dict[str, str]]:
    """Splits a structured list, `"a";r=5;t=2, "b";r=9`, into each name's parameters."""
    members = (_split(member, ";") for member in _split(header or "", ","))
    return {parts[0]: dict(part.partition("=")[::2] for part in parts) for parts in members if parts}


def _from_now(reset: float | None) -> float | None:
    """A reset is seconds from now, except where a server sends the time since 1970."""
    if reset is None or reset < 1e9:
        return reset
    return max(0, (reset if reset < 1e12 else reset / 1000) - time.time())


def read_rate_limit(headers: Mapping[str, str]) -> RateLimit | None:
    """Reads `RateLimit` with `RateLimit-Policy`, or else `RateLimit-*`, or else `X-RateLimit-*`.

    Of several limits it gives the one with the least remaining. Malformed values are left out.
    Pass it a response's headers, from `on_headers`, or an error's `metadata`.
    """
    current = _members(header_of(headers, "ratelimit"))
    left = {name: count for name, given in current.items() if (count := _count(given.get("r"))) is not None}
    name = min(left, key=left.__getitem__, default="")
    tightest, policy = current.get(name, {}), _members(header_of(headers, "ratelimit-policy")).get(name, {})
    # One draft had "limit=100, remaining=5, reset=2".
    named = {key: value for given in current.values() for key, value in given.items()}
    words = ("limit", "remaining", "reset")
    for form in (
        [policy.get("q"), tightest.get("r"), tightest.get("t")],
        [named.get(word) for word in words],
        [header_of(headers, f"ratelimit-{word}") for word in words],
        [header_of(headers, f"x-ratelimit-{word}") for word in words],
    ):
        limit, remaining, reset = map(_count, form)
        if (limit, remaining, reset) != (None, None, None):
            return RateLimit(limit, remaining, _from_now(reset))
    return None
