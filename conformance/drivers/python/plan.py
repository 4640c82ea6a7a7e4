"""A call to make, and the report of it: all that the sync and the async driver share."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

import conformance_sdk as sdk
from conformance_sdk.proto.protokeel.conformance.v1 import driver_pb as pb
from conformance_sdk.proto.protokeel.conformance.v1 import service_pb
from conformance_sdk.proto.protokeel.v1 import options_pb
from options import Fetch, credentials, keywords

_METHODS = {
    f"{service.type_name}/{method.name}": method for service in service_pb.desc().services for method in service.methods
}


def _ms(seconds: float | None) -> float | None:
    return None if seconds is None else seconds * 1000


def describe(error: BaseException) -> pb.CallError:
    if not isinstance(error, sdk.SdkError):
        return pb.CallError(message=repr(error))
    return pb.CallError(
        kind=error.kind,
        code=options_pb.Code[error.code.name.replace("CANCELED", "CANCELLED")],
        message=str(error),
        method=error.method,
        attempts=[describe(earlier) for earlier in error.attempts],
        outcome_unknown=error.outcome_unknown,
        metadata={name: ", ".join(error.metadata.getall(name)) for name in error.metadata},
        detail_types=[detail.type_name for detail in error.details],
        cause=None if error.__cause__ is None else str(error.__cause__),
        request_id=error.request_id,
        http_status=error.http_status,
        retry_after_ms=_ms(error.retry_after),
        reason=error.reason,
        domain=error.domain,
        violations=[pb.Violation(field=v.field, description=v.description) for v in error.violations],
    )


class Plan:
    def __init__(
        self,
        client: Any,
        command: pb.StartCall,
        token: sdk.CancelToken,
        token_url: str,
        fetch: Fetch,
        on_end: Callable[[pb.CallEnded], None],
    ) -> None:
        self.method = method = _METHODS[command.method]
        self.token = token
        self.requests: list[Any] = [method.input.type.from_binary(data) for data in command.requests]
        self.reading = command.reading or pb.Reading()
        self.pause = self.reading.pause_ms / 1000
        self._helper = command.usage.helper if command.usage else None
        self.following = self._helper.value if self._helper and self._helper.field == "operation" else None
        self._service = getattr(client, method.parent.name.removesuffix("Service").lower())
        self._given = command.options or pb.CallOptions()
        self._credentials = functools.partial(credentials, self._given.auth, token_url, fetch)
        self._ended = pb.CallEnded(call_id=command.call_id)
        self._on_end = on_end

    def call(self, stream_of_requests: object) -> Any:
        """Calls the SDK: gives a response, a stream, a pager or an operation, or a coroutine for one."""
        options = {**keywords(self._given, "auth"), "auth": self._credentials(), "cancel": self.token}
        request = stream_of_requests if self.method.proto.client_streaming else self.requests[0]
        prefix, helper = "", self._helper
        if helper is None:
            pass
        elif helper.field == "paging":
            prefix, options["page_token"] = "paginate_", helper.value.page_token
        elif helper.field == "operation":
            prefix, request = ("resume_", helper.value.name) if helper.value.has_field("name") else ("start_", request)
        elif helper.field == "resume_by_callback":
            prefix, request, options["on_message"] = "resumable_", self._request_after, self._action
        else:
            options["on_headers"] = self._read_rate_limit
        name = re.sub(r"\B([A-Z])", r"_\1", self.method.name).lower()
        return getattr(self._service, prefix + name)(request, **options)

    def wait_options(self) -> dict[str, Any]:
        return {
            **keywords(self.following, "name", "cancel"),
            "on_progress": lambda note: self._ended.progress.append(note.text),
        }

    def is_abandoned_unread(self) -> bool:
        return self.reading.action is pb.Reading.Action.ABANDON and not self.reading.messages

    def deliver(self, response: Any) -> bool:
        """Notes a response, and says whether it is time to pause and then `act`."""
        if isinstance(response, tuple):
            key, note = response
            response = service_pb.Note(text=f"{key}={note.text}")
        self._ended.responses.append(response.to_binary())
        return len(self._ended.responses) == self.reading.messages

    def act(self) -> bool:
        """Says whether to stop reading."""
        if self.reading.action is pb.Reading.Action.CANCEL:
            self.token.cancel()
        return self.reading.action in (pb.Reading.Action.LEAVE, pb.Reading.Action.ABANDON)

    def end(self, error: BaseException | None = None) -> None:
        if error:
            self._ended.error = describe(error)
            if isinstance(error, sdk.SdkError) and self._helper and self._helper.field == "read_rate_limit":
                self._read_rate_limit(error.metadata)
        self._ended.requests = [request.to_binary() for request in self.requests]
        self._on_end(self._ended)

    def _request_after(self, last: service_pb.Note | None) -> Any:
        return self.requests[0] if last is None else service_pb.Note(text=f"after {last.text}")

    def _action(self, message: service_pb.Note) -> str | None:
        return message.text if message.text in ("skip", "restart", "reauthenticate") else None

    def _read_rate_limit(self, headers: Mapping[str, str]) -> None:
        if found := sdk.read_rate_limit(headers):
            self._ended.rate_limit = pb.RateLimit(
                limit=found.limit, remaining=found.remaining, reset_ms=_ms(found.reset)
            )
