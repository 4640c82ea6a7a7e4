"""Reading headers."""

from collections.abc import Mapping

from connectrpc.request import Headers


def header_of(headers: Mapping[str, str], name: str) -> str | None:
    """A header's values as HTTP joins them."""
    values = (headers if isinstance(headers, Headers) else Headers(headers)).getall(name)
    return ", ".join(values) if values else None
