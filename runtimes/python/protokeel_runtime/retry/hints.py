"""The waits that a server asks for (R4)."""

import calendar
import email.utils
import re
import time
from collections.abc import Iterable

from connectrpc.errors import ErrorDetail
from connectrpc.request import Headers

from ..base.metadata import header_of
from ..errors.details import read_details

# RFC 9110's three dates: "Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT" and
# "Sun Nov  6 08:49:37 1994". The mail parser alone takes much more.
_HTTP_DATE = re.compile(r"[A-Z][a-z]+(, \d\d.\w{3}.\d+ [\d:]{8} GMT| \w{3} .\d [\d:]{8} \d{4})", re.ASCII)


def read_hint(metadata: Headers, details: Iterable[ErrorDetail] = ()) -> tuple[float | None, float | None]:
    """The first hint that a reply has, as a pushback or else as a least wait."""
    if (pushback := header_of(metadata, "grpc-retry-pushback-ms")) is not None:
        return parse_pushback(pushback), None
    if (delay := read_details(details).retry_delay) is not None:
        return None, delay
    return None, parse_retry_after(header_of(metadata, "retry-after") or "", time.time())


def parse_pushback(value: str) -> float:
    """A negative or malformed value gives -1: do not retry."""
    is_valid = re.fullmatch("0|[1-9][0-9]{0,9}", value) and int(value) < 2**31
    return int(value) / 1000 if is_valid else -1


def parse_retry_after(value: str, now: float) -> float | None:
    if re.fullmatch("[0-9]+", value):
        return float(value)
    try:
        if _HTTP_DATE.fullmatch(value):
            return max(0, calendar.timegm(email.utils.parsedate_to_datetime(value).utctimetuple()) - now)
    except (ValueError, OverflowError):
        pass
    return None
