"""The URLs that a client may call."""

import ipaddress
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from . import check


@dataclass(frozen=True, slots=True)
class Url:
    text: str
    host: str
    port: int
    is_tls: bool

    @property
    def is_loopback(self) -> bool:
        try:
            return self.host == "localhost" or ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return False

    @property
    def is_insecure(self) -> bool:
        """A request would cross a network in the clear (A5)."""
        return not self.is_tls and not self.is_loopback


def parse_url(name: str, given: object, *, query: bool = False) -> Url:
    if not isinstance(given, str):
        check.wrong_type(name, "a URL", given)
    # Python and the HTTP client would disagree about the host of a URL with a backslash.
    rest = r"([/?][^#\s\\]*)?" if query else r"(/[^?#\s\\]*)?"
    if re.fullmatch(rf"(?i)https?://[^@/?#\s\\]+{rest}", given):
        try:
            parts = urlsplit(given)
            is_tls = parts.scheme == "https"
            if parts.hostname:
                return Url(given, parts.hostname, parts.port or (443 if is_tls else 80), is_tls)
        except ValueError:
            pass
    allowed = f"an http(s):// URL with no password{'' if query else ' or query'}"
    # A password or a query may be a secret.
    check.refuse(name, allowed, repr(re.sub(r"(?s).*@|[?#].*", "...", given)))
