"""Builds the error that the caller sees (E2, E3)."""

from collections.abc import Collection

from connectrpc.request import Headers

from ..base.secrets import one_line, redact
from .details import Violation, read_details
from .failure import Failure
from .sdk_error import CLASSES, SdkError

_ODD_STATUS_MAX_LENGTH = 20


def to_sdk_error(failure: Failure, method: str, attempt_count: int, secrets: Collection[str]) -> SdkError:
    """`secrets` are those that the call has sent, which a server may quote back."""
    facts = read_details(failure.details)
    raw_message = redact(failure.message, secrets)
    count = f"{attempt_count} attempt{'' if attempt_count == 1 else 's'}"
    label = failure.code.value
    if failure.odd_status is not None:
        label += f", status {one_line(redact(failure.odd_status, secrets))[:_ODD_STATUS_MAX_LENGTH]}"
    message = f"[{label}] {method}: {one_line(raw_message) or failure.kind}, after {count}"
    metadata = Headers([(name, redact(value, secrets)) for name, value in failure.metadata.allitems()])

    error = CLASSES[failure.kind](failure.code, message, failure.details)
    error.__cause__ = failure.cause
    error.method = method
    error.raw_message = raw_message
    error.metadata = metadata
    error.outcome_unknown = failure.outcome_unknown
    error.reason = facts.reason and redact(facts.reason, secrets)
    error.domain = facts.domain and redact(facts.domain, secrets)
    error.http_status = failure.http_status
    error.http_body = failure.http_body and redact(failure.http_body, secrets)
    detailed_id = facts.request_id and redact(facts.request_id, secrets)
    error.request_id = metadata.get("x-request-id") or metadata.get("request-id") or detailed_id
    error.violations = tuple(Violation(v.field, redact(v.description, secrets)) for v in facts.violations)
    if failure.pushback is None:
        error.retry_after = failure.min_delay
    elif failure.pushback >= 0:
        error.retry_after = failure.pushback
    return error
