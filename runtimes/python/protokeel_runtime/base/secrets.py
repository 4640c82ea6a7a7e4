"""Keeps secrets out of errors, logs and events (A5)."""

import re
from collections.abc import Container, Iterable, Mapping
from urllib.parse import quote

# Headers that hold a secret whoever sets them. An idempotency key is not one.
_SECRET_NAME = re.compile("auth|cookie|(?<!idempotency-)key|token|secret|passw|session|signature")
# Shorter text is too likely to occur by chance, and redacting it would garble messages.
_MIN_LENGTH = 6
_MASK = "[redacted]"


def _is_secret(name: str, credentials: Container[str]) -> bool:
    return name in credentials or _SECRET_NAME.search(name) is not None


def secrets_in(headers: Mapping[str, str], credentials: Container[str]) -> list[str]:
    # A server may quote a token without the word before it.
    return [re.sub(r"^\w+ ", "", value) for name, value in headers.items() if _is_secret(name, credentials)]


def redact_headers(headers: Mapping[str, str], credentials: Container[str]) -> dict[str, str]:
    return {name: _MASK if _is_secret(name, credentials) else value for name, value in headers.items()}


def redact(text: str, secrets: Iterable[str]) -> str:
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _MIN_LENGTH:
            # `grpc-message` and forms percent-encode it.
            for form in (secret, quote(secret, safe=""), quote(secret, safe="!*'()")):
                text = text.replace(form, _MASK)
    return text


def one_line(text: str, limit: int = 500) -> str:
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()
    return line if len(line) <= limit else f"{line[:limit]}..."
