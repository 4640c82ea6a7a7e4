"""The HTTP client."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pyqwest

from ..base import check
from ..base.urls import Url


@dataclass(frozen=True, kw_only=True, slots=True)
class Tls:
    """Certificates and keys, each in PEM."""

    ca: bytes | None = None
    """The authorities to trust, in place of the system's."""
    cert: bytes | None = None
    """The client's certificate, for mutual TLS."""
    key: bytes | None = field(default=None, repr=False)
    """Its key."""

    def __post_init__(self) -> None:
        for name in ("ca", "cert", "key"):
            value = getattr(self, name)
            check.instance(f"tls.{name}", value, bytes)
            if value is not None and b"-----BEGIN " not in value:
                check.refuse(f"tls.{name}", "the content of a PEM file", "something else")
        if (self.cert is None) != (self.key is None):
            check.refuse("tls.cert and tls.key", "given together", "only one")


def transport_settings(urls: Sequence[Url], tls: Tls | None) -> dict[str, Any]:
    """The arguments for either of pyqwest's transports."""
    tls = tls or Tls()
    proxy = None
    if all(url.is_loopback for url in urls):
        # A proxy from the environment would carry plain-text credentials off the machine (A5).
        # pyqwest ignores the environment only when it is given a proxy, so this is one that never applies.
        proxy = pyqwest.Proxy("http://localhost", no_proxy="localhost,127.0.0.0/8,::1")
    return {
        "tls_ca_cert": tls.ca,
        "tls_include_system_certs": tls.ca is None and any(url.is_tls for url in urls),
        "tls_cert": tls.cert,
        "tls_key": tls.key,
        "proxy": proxy,
        "use_system_dns": True,
        "follow_redirects": False,
        # Telemetry is the call's, and is off unless asked for.
        "enable_otel": False,
    }
