// Package telemetry reports calls to OpenTelemetry, under its stable RPC conventions.
// It uses the API alone, so your program chooses the SDK and the exporter.
//
//	client, err := orders.NewClient(url, protokeel.WithTracer(telemetry.NewTracer()))
package telemetry

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"protokeel"
)

const scopeName = "protokeel"

// An Option configures [NewTracer].
type Option func(*tracer)

// WithTracerProvider says where spans go. The default is the global provider.
func WithTracerProvider(provider trace.TracerProvider) Option {
	return func(t *tracer) { t.tracerProvider = provider }
}

// WithMeterProvider says where the histogram goes. The default is the global provider.
func WithMeterProvider(provider metric.MeterProvider) Option {
	return func(t *tracer) { t.meterProvider = provider }
}

// WithPropagator says what writes the trace headers. The default is the global propagator, and nil sends none.
func WithPropagator(propagator propagation.TextMapPropagator) Option {
	return func(t *tracer) { t.propagator = propagator }
}

// WithAttributes adds to every span and measurement.
func WithAttributes(attributes ...attribute.KeyValue) Option {
	return func(t *tracer) { t.attributes = append(t.attributes, attributes...) }
}

type tracer struct {
	tracerProvider trace.TracerProvider
	meterProvider  metric.MeterProvider
	propagator     propagation.TextMapPropagator
	attributes     []attribute.KeyValue
	spans          trace.Tracer
	durations      metric.Float64Histogram
}

// NewTracer makes one client span and one measurement of rpc.client.call.duration for each
// call. Attempts are events on the span.
func NewTracer(options ...Option) protokeel.Tracer {
	t := &tracer{
		tracerProvider: otel.GetTracerProvider(),
		meterProvider:  otel.GetMeterProvider(),
		propagator:     otel.GetTextMapPropagator(),
	}
	for _, option := range options {
		option(t)
	}
	t.spans = t.tracerProvider.Tracer(scopeName, trace.WithInstrumentationVersion(protokeel.Version))
	var err error
	t.durations, err = t.meterProvider.Meter(scopeName, metric.WithInstrumentationVersion(protokeel.Version)).Float64Histogram(
		"rpc.client.call.duration",
		metric.WithDescription("The duration of an outgoing RPC, over all of its attempts."),
		metric.WithUnit("s"),
		metric.WithExplicitBucketBoundaries(0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10),
	)
	if err != nil {
		otel.Handle(err)
		t.durations = noop.Float64Histogram{}
	}
	return t
}

func (t *tracer) StartCall(ctx context.Context, info protokeel.TraceInfo) (context.Context, protokeel.CallTrace) {
	c := &callTrace{
		tracer:       t,
		attributes:   slices.Concat(clientAttributes(info), t.attributes, []attribute.KeyValue{attribute.String("rpc.method", info.Method)}),
		hasOneServer: info.BaseURL != nil,
		started:      time.Now(),
	}
	c.ctx, c.span = t.spans.Start(ctx, info.Method, trace.WithSpanKind(trace.SpanKindClient), trace.WithAttributes(c.attributes...))
	return c.ctx, c
}

type callTrace struct {
	tracer       *tracer
	ctx          context.Context
	span         trace.Span
	attributes   []attribute.KeyValue
	hasOneServer bool
	started      time.Time
	// attempts does not start again when a stream is resumed, as the call's own count does.
	attempts atomic.Int64
}

func (c *callTrace) StartAttempt(header http.Header, baseURL *url.URL) func(*protokeel.Error) {
	if propagator := c.tracer.propagator; propagator != nil {
		propagator.Inject(c.ctx, propagation.HeaderCarrier(header))
	}
	number := attribute.Int64("protokeel.attempt", c.attempts.Add(1))
	attributes := []attribute.KeyValue{number}
	if !c.hasOneServer {
		attributes = append(attributes, serverAttributes(baseURL)...)
	}
	c.span.AddEvent("protokeel.attempt", trace.WithAttributes(attributes...))
	return func(failed *protokeel.Error) {
		facts := append(outcomeAttributes(failed), number, attribute.String("protokeel.error.message", failed.Error()))
		c.span.AddEvent("protokeel.attempt.failed", trace.WithAttributes(facts...))
	}
}

func (c *callTrace) End(failed *protokeel.Error) {
	outcome := outcomeAttributes(failed)
	c.span.SetAttributes(outcome...)
	c.span.SetAttributes(attribute.Int64("protokeel.attempts", c.attempts.Load()))
	// The error is not recorded as an exception: its cause is not redacted.
	if failed != nil {
		c.span.SetStatus(codes.Error, failed.Error())
	}
	c.span.End()
	c.tracer.durations.Record(c.ctx, time.Since(c.started).Seconds(), metric.WithAttributes(slices.Concat(c.attributes, outcome)...))
}
