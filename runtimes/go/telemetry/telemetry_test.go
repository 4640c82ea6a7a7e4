package telemetry_test

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"connectrpc.com/connect/v2"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"protokeel"
	api "protokeel/internal/testapi"
	"protokeel/telemetry"
)

func recording() (protokeel.ClientOption, *tracetest.SpanRecorder, *metric.ManualReader) {
	spans, metrics := tracetest.NewSpanRecorder(), metric.NewManualReader()
	return protokeel.WithTracer(telemetry.NewTracer(
		telemetry.WithTracerProvider(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans))),
		telemetry.WithMeterProvider(metric.NewMeterProvider(metric.WithReader(metrics))),
		telemetry.WithPropagator(propagation.TraceContext{}),
	)), spans, metrics
}

func spell(attributes ...attribute.KeyValue) string {
	set := attribute.NewSet(attributes...)
	return set.Encoded(attribute.DefaultEncoder())
}

func TestACallIsOneSpanAndOneMeasurement(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		option, spans, metrics := recording()
		var parents []string
		conn := api.InMemory(t, api.Unary(func(_ context.Context, header *connect.Header) error {
			if parents = append(parents, header.Get("Traceparent")); len(parents) == 1 {
				return connect.NewError(connect.CodeUnavailable, "busy")
			}
			return connect.NewError(connect.CodeNotFound, "nothing for secret-token")
		}), option, protokeel.WithAuth(protokeel.Bearer("secret-token")))
		started := time.Now()
		api.Call(t.Context(), conn, api.Read, "")

		api.Equal(t, len(spans.Ended()), 1)
		span := spans.Ended()[0]
		api.Equal(t, span.Name() == api.Read && span.SpanKind() == trace.SpanKindClient, true)
		api.Equal(t, span.Status(), sdktrace.Status{Code: codes.Error, Description: "[not_found] " + api.Read + ": nothing for [redacted], after 2 attempts"})
		rest := "protokeel.error.kind=not_found,rpc.method=test.Service/Read,rpc.status_code=NOT_FOUND,rpc.system.name=connectrpc,server.address=localhost,server.port=80"
		api.Equal(t, spell(span.Attributes()...), "error.type=NOT_FOUND,protokeel.attempts=2,"+rest)
		api.Equal(t, len(span.Events()), 4)
		api.Equal(t, span.Events()[1].Name, "protokeel.attempt.failed")
		api.Equal(t, strings.HasPrefix(spell(span.Events()[1].Attributes...), "error.type=UNAVAILABLE,protokeel.attempt=1,"), true)
		api.Equal(t, span.Events()[2].Name+" "+spell(span.Events()[2].Attributes...), "protokeel.attempt protokeel.attempt=2")
		parent := "00-" + span.SpanContext().TraceID().String() + "-" + span.SpanContext().SpanID().String()
		api.Equal(t, strings.HasPrefix(parents[0], parent) && parents[0] == parents[1], true)

		var collected metricdata.ResourceMetrics
		api.Equal(t, metrics.Collect(t.Context(), &collected), nil)
		histogram := collected.ScopeMetrics[0].Metrics[0]
		point := histogram.Data.(metricdata.Histogram[float64]).DataPoints[0]
		api.Equal(t, histogram.Name+" "+histogram.Unit, "rpc.client.call.duration s")
		api.Equal(t, point.Sum, time.Since(started).Seconds())
		api.Equal(t, spell(point.Attributes.ToSlice()...), "error.type=NOT_FOUND,"+rest)
	})
}

func TestLeavingAStreamEarlyIsOK(t *testing.T) {
	option, spans, _ := recording()
	conn := api.InMemory(t, api.Echo, option, protokeel.WithProtocol(protokeel.ProtocolGRPC))
	for range protokeel.CallServerStream[api.Text](t.Context(), conn, api.Watch, wrapperspb.String(""), nil) {
		break
	}
	span := spans.Ended()[0]
	api.Equal(t, strings.Contains(spell(span.Attributes()...), "rpc.status_code=OK,rpc.system.name=grpc"), true)
	api.Equal(t, span.Status().Code == codes.Unset && len(span.Events()) == 1, true)
}
