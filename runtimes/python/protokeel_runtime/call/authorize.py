"""Asks a call's credentials (A1, A3, A4)."""

from collections.abc import Callable
from typing import Any

from connectrpc.code import Code

from ..auth.credentials import CheckedCredentials, Credentials, CredentialsRequest
from ..base import check
from ..base.background import invoke, post
from ..errors.failure import Failure, text_of
from .call import Call
from .events import RefreshEvent


def credentials_of(call: Call) -> Credentials | None:
    if (own := call.options.get("auth")) is not None:
        return own or None
    return None if call.policy.public or "authorization" in call.headers else call.runtime.auth


def _failure(error: Exception) -> Failure:
    is_transient = getattr(error, "transient", None) is True
    message = f"no credentials: {text_of(error)}"
    return Failure(Code.UNAUTHENTICATED, message, retryability="unsent" if is_transient else "final", cause=error)


async def _ask(call: Call, question: Callable[..., object], *args: object) -> Any:
    def on_refresh() -> None:
        if call.is_observed:
            post(call.loop, call.runtime.emit, RefreshEvent(call.method.name, call.id))

    request = CredentialsRequest(call.method.name, call.policy.scopes, call.deadline, on_refresh)
    with call.runtime.errands.adopting():
        return await invoke(question, *args, request)


async def authorize(call: Call, credentials: Credentials) -> dict[str, str]:
    """Gets the credentials' headers for one attempt."""
    headers = credentials.at_hand(call.policy.scopes) if isinstance(credentials, CheckedCredentials) else None
    if headers is None:
        try:
            headers = check.headers("the result of get_headers", await _ask(call, credentials.get_headers))
        except Exception as error:
            raise _failure(error) from None
    # The call's own header wins, so a change in this one would be no reason to replay.
    return {name: value for name, value in headers.items() if name not in call.headers} if call.headers else headers


async def report_rejection(call: Call, headers: dict[str, str]) -> None:
    if on_rejected := getattr(credentials_of(call), "on_rejected", None):
        try:
            await _ask(call, on_rejected, dict(headers))
        except Exception as error:
            raise _failure(error) from None
