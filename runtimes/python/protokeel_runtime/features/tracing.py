"""A call's span and measurement, under OpenTelemetry's stable RPC conventions."""

import contextlib
import logging
from collections.abc import Iterator, Sequence

from connectrpc.code import Code
from opentelemetry import context, metrics, propagate, trace

from ..base.urls import Url
from ..errors.sdk_error import SdkError
from .telemetry import Telemetry

_Attributes = dict[str, str | bool | int | float]
_SCOPE = "protokeel"
_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10)


def _server(url: Url) -> _Attributes:
    return {"server.address": url.host, "server.port": url.port}


def _outcome(error: SdkError | None) -> _Attributes:
    if error is None:
        return {"rpc.status_code": "OK"}
    # As gRPC spells it, whichever protocol carried it.
    status = "CANCELLED" if error.code is Code.CANCELED else error.code.name
    return {"rpc.status_code": status, "error.type": status, "protokeel.error.kind": error.kind}


class Tracing:
    """What all the calls of a client have in common."""

    def __init__(self, options: Telemetry, urls: Sequence[Url], protocol: str, logger: logging.Logger) -> None:
        self.logger = logger
        self.propagator = options.propagator
        self.has_one_server = len(urls) == 1
        self.attributes: _Attributes = {
            "rpc.system.name": "connectrpc" if protocol == "connect" else "grpc",
            **(_server(urls[0]) if self.has_one_server else {}),
            **options.attributes,
        }
        # The global ones are proxies, so an SDK may be registered after the client is made.
        self.tracer = trace.get_tracer(_SCOPE, tracer_provider=options.tracer_provider)
        self.duration = metrics.get_meter(_SCOPE, meter_provider=options.meter_provider).create_histogram(
            "rpc.client.call.duration",
            unit="s",
            description="The duration of an outgoing RPC, over all of its attempts.",
            explicit_bucket_boundaries_advisory=_BUCKETS,
        )

    def start(self, method: str) -> "_CallTrace":
        return _CallTrace(self, method)

    @contextlib.contextmanager
    def guard(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.logger.exception("OpenTelemetry raised, which does not change the call")


class _CallTrace:
    def __init__(self, tracing: Tracing, method: str) -> None:
        self._tracing = tracing
        self._attributes = {**tracing.attributes, "rpc.method": method}
        # The call's own count starts again each time that a stream is resumed.
        self._attempts = 0
        self._span: trace.Span = trace.INVALID_SPAN
        self._context = context.get_current()
        with tracing.guard():
            self._span = tracing.tracer.start_span(method, kind=trace.SpanKind.CLIENT, attributes=self._attributes)
            self._context = trace.set_span_in_context(self._span)

    def attempt(self, headers: dict[str, str], url: Url) -> int:
        tracing = self._tracing
        self._attempts += 1
        with tracing.guard():
            if tracing.propagator is not False:
                (tracing.propagator or propagate.get_global_textmap()).inject(headers, self._context)
        with tracing.guard():
            server = {} if tracing.has_one_server else _server(url)
            self._span.add_event("protokeel.attempt", {"protokeel.attempt": self._attempts, **server})
        return self._attempts

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        token = context.attach(self._context)
        try:
            yield
        finally:
            context.detach(token)

    def attempt_failed(self, number: int, error: SdkError) -> None:
        with self._tracing.guard():
            facts = {"protokeel.attempt": number, **_outcome(error), "protokeel.error.message": error.message}
            self._span.add_event("protokeel.attempt.failed", facts)

    def end(self, duration: float, error: SdkError | None) -> None:
        guard, outcome = self._tracing.guard, _outcome(error)
        with guard():
            self._span.set_attributes({**outcome, "protokeel.attempts": self._attempts})
            if error:
                # The error is not recorded as an exception: its cause is not redacted.
                self._span.set_status(trace.StatusCode.ERROR, error.message)
        with guard():
            self._span.end()
        with guard():
            self._tracing.duration.record(duration, self._attributes | outcome, self._context)
