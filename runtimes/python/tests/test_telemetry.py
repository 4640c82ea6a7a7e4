from typing import Any

import pytest
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.metrics.export import InMemoryMetricReader
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter
from opentelemetry.trace import SpanKind, StatusCode
from sdk import Client
from server import Server, hang, with_status

from protokeel_runtime import NotFoundError, Telemetry, bearer


class Recorder:
    def __init__(self) -> None:
        self._exporter, self._reader = InMemorySpanExporter(), InMemoryMetricReader()
        self.tracers = TracerProvider()
        self.tracers.add_span_processor(SimpleSpanProcessor(self._exporter))

    def telemetry(self, **options: Any) -> Telemetry:
        return Telemetry(tracer_provider=self.tracers, meter_provider=MeterProvider([self._reader]), **options)

    def span(self) -> Any:
        (span,) = (span for span in self._exporter.get_finished_spans() if span.kind is SpanKind.CLIENT)
        return span

    def metric(self) -> Any:
        data: Any = self._reader.get_metrics_data()
        return data.resource_metrics[0].scope_metrics[0].metrics[0]


@pytest.fixture
def recorder() -> Recorder:
    return Recorder()


def test_a_call_is_one_span_under_the_callers_and_one_measurement(server: Server, recorder: Recorder) -> None:
    server.script = [with_status("unavailable")]
    client = Client(server.url, telemetry=recorder.telemetry(attributes={"team": "shop"}))
    with recorder.tracers.get_tracer("app").start_as_current_span("work") as parent:
        client.get()
    span, metric = recorder.span(), recorder.metric()
    attributes = {
        "rpc.system.name": "connectrpc",
        "rpc.method": "test.Notes/Get",
        "rpc.status_code": "OK",
        "server.address": "127.0.0.1",
        "server.port": server.server_port,
        "team": "shop",
    }
    assert (span.name, span.parent.span_id) == ("test.Notes/Get", parent.get_span_context().span_id)
    assert span.attributes == {**attributes, "protokeel.attempts": 2}
    steps = [(event.name, event.attributes["protokeel.attempt"]) for event in span.events]
    assert steps == [("protokeel.attempt", 1), ("protokeel.attempt.failed", 1), ("protokeel.attempt", 2)]
    assert [str(value).split("-")[2] for value in server.header("traceparent")] == [f"{span.context.span_id:016x}"] * 2
    (point,) = metric.data.data_points
    assert (metric.name, metric.unit, point.count, point.attributes) == ("rpc.client.call.duration", "s", 1, attributes)
    assert point.explicit_bounds[0] == 0.005


def test_a_failure_marks_the_span_and_shows_no_secret(server: Server, recorder: Recorder) -> None:
    server.script = [with_status("not_found", "nothing for hunter22")]
    with pytest.raises(NotFoundError):
        Client(server.url, telemetry=recorder.telemetry(propagator=False)).get(auth=bearer("hunter22"))
    span = recorder.span()
    assert (span.status.status_code, span.attributes["error.type"]) == (StatusCode.ERROR, "NOT_FOUND")
    assert span.attributes["protokeel.error.kind"] == "not_found"
    assert "hunter22" not in span.to_json()
    assert server.header("traceparent") == [None]


def test_leaving_a_stream_is_ok_and_several_endpoints_are_named_by_attempt(server: Server, recorder: Recorder) -> None:
    server.script = [hang]
    with Client([server.url, server.url], telemetry=recorder.telemetry()) as client, client.watch() as stream:
        next(stream)
    span = recorder.span()
    assert (span.attributes["rpc.status_code"], "server.port" in span.attributes) == ("OK", False)
    assert [event.attributes["server.port"] for event in span.events] == [server.server_port]


def test_a_propagator_that_raises_does_not_change_the_call(
    server: Server, recorder: Recorder, caplog: pytest.LogCaptureFixture
) -> None:
    class Broken:
        def inject(self, *_: object) -> None:
            raise RuntimeError("broken")

    assert Client(server.url, telemetry=recorder.telemetry(propagator=Broken())).get() == "hi"
    assert "OpenTelemetry raised" in caplog.text
