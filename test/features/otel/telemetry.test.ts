import { createServer } from "node:http";
import { Code, ConnectError, createClient as connectClient } from "@connectrpc/connect";
import {
  context,
  metrics,
  propagation,
  ROOT_CONTEXT,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-node";
import { bearer, createTransport, hedging, resumable, resumption } from "protokeel";
import { telemetry } from "protokeel/otel";
import { afterEach, beforeEach, expect, onTestFinished, test } from "vitest";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
import { telemetry as webTelemetry } from "../../../src/features/otel/web.js";
import { createClient as createWebClient } from "../../../src/web.js";
import { collect, echoClient, errorOf, notes } from "../../support/clients.js";
import { echoAdapter, startEcho } from "../../support/echo-server.js";
import { freePort, listen } from "../../support/listen.js";

const service = EchoService.typeName;
let exporter: InMemorySpanExporter;
let provider: NodeTracerProvider;

beforeEach(() => {
  exporter = new InMemorySpanExporter();
  provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  provider.register();
});

afterEach(() => {
  for (const api of [trace, context, propagation, metrics]) api.disable();
});

const spans = (kind = SpanKind.CLIENT) =>
  exporter.getFinishedSpans().filter((span) => span.kind === kind);
const events = (span) =>
  span.events.map(({ name, attributes }) => `${name} ${attributes["protokeel.attempt"]}`);
function onlySpan() {
  expect(spans()).toHaveLength(1);
  return spans()[0];
}

/** An echo server that continues the trace in each request's headers. */
function startTraced(handlers) {
  const { adapter } = echoAdapter(handlers);
  return listen(
    createServer((request, response) => {
      const parent = propagation.extract(ROOT_CONTEXT, request.headers);
      trace.getTracer("server").startSpan("serve", { kind: SpanKind.SERVER }, parent).end();
      adapter(request, response);
    }),
  );
}

function failsOnce() {
  let calls = 0;
  return () => {
    if (calls++ === 0) throw new ConnectError("busy", Code.Unavailable);
    return { text: "ok" };
  };
}

test("one trace runs from the caller through the client to the server, across a retry", async () => {
  const { url, port } = await startTraced({ read: failsOnce() });
  const client = echoClient({ baseUrl: url, plugins: [telemetry()] });
  const caller = await trace.getTracer("app").startActiveSpan("checkout", async (span) => {
    await client.read({});
    return span.spanContext();
  });

  const span = onlySpan();
  expect(span.name).toBe(`${service}/Read`);
  expect(span.parentSpanContext.spanId).toBe(caller.spanId);
  expect(span.status.code).toBe(SpanStatusCode.UNSET);
  expect(span.attributes).toEqual({
    "rpc.system.name": "connectrpc",
    "rpc.method": `${service}/Read`,
    "rpc.status_code": "OK",
    "server.address": "127.0.0.1",
    "server.port": port,
    "protokeel.attempts": 2,
  });
  expect(events(span)).toEqual([
    "protokeel.attempt 1",
    "protokeel.attempt.failed 1",
    "protokeel.attempt 2",
  ]);
  expect(span.events[1].attributes["rpc.status_code"]).toBe("UNAVAILABLE");
  const link = [caller.traceId, span.spanContext().spanId];
  expect(
    spans(SpanKind.SERVER).map((s) => [s.spanContext().traceId, s.parentSpanContext.spanId]),
  ).toEqual([link, link]);
});

test("a failed call has its status and error type, and none of its secrets", async () => {
  const { url } = await startEcho(
    {
      read(_, { requestHeader }) {
        throw new ConnectError(`no ${requestHeader.get("authorization")}`, Code.PermissionDenied);
      },
    },
    "2",
  );
  const auth = bearer("hunter2-token");
  await errorOf(
    echoClient({ baseUrl: url, protocol: "grpc", auth, plugins: [telemetry()] }).read({}),
  );

  const { attributes, status, events } = onlySpan();
  expect(attributes).toMatchObject({
    "rpc.system.name": "grpc",
    "rpc.status_code": "PERMISSION_DENIED",
    "error.type": "PERMISSION_DENIED",
    "protokeel.error.kind": "permission",
  });
  expect(status).toEqual({
    code: SpanStatusCode.ERROR,
    message: expect.stringContaining("no Bearer [redacted]"),
  });
  expect(events[1].attributes["protokeel.error.message"]).toContain("[redacted]");
  expect(JSON.stringify([attributes, status, events])).not.toContain("hunter2");
});

test("a call that is cancelled before it is sent has a span with no attempts", async () => {
  const { url } = await startEcho();
  await errorOf(
    echoClient({ baseUrl: url, plugins: [telemetry()] }).read({}, { signal: AbortSignal.abort() }),
  );
  await expect.poll(spans, { timeout: 20_000 }).toHaveLength(1);
  expect(onlySpan().attributes).toMatchObject({
    "error.type": "CANCELLED",
    "protokeel.attempts": 0,
  });
});

test("durations go to the standard histogram, even of a provider that is registered late", async () => {
  const { url, port } = await startEcho({
    read: () => new Promise((resolve) => setTimeout(resolve, 30, {})),
    write: () => Promise.reject(new ConnectError("gone", Code.NotFound)),
  });
  const client = echoClient({
    baseUrl: url,
    plugins: [telemetry({ attributes: { team: "shop" } })],
  });
  await client.ping({});
  const reader = new (class extends MetricReader {
    async onShutdown() {}
    async onForceFlush() {}
  })();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  const started = performance.now();
  await client.read({});
  await client.read({});
  const seconds = (performance.now() - started) / 1000;
  await errorOf(client.write({}));

  const [metric] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
  expect(metric.descriptor).toMatchObject({ name: "rpc.client.call.duration", unit: "s" });
  const [read, write] = metric.dataPoints;
  expect(read.attributes).toEqual({
    "rpc.system.name": "connectrpc",
    "rpc.method": `${service}/Read`,
    "rpc.status_code": "OK",
    "server.address": "127.0.0.1",
    "server.port": port,
    team: "shop",
  });
  expect(read.value.count).toBe(2);
  expect(read.value.sum).toBeGreaterThan(0.05);
  expect(read.value.sum).toBeLessThanOrEqual(seconds);
  expect(read.value.buckets.boundaries.join(" ")).toBe(
    "0.005 0.01 0.025 0.05 0.075 0.1 0.25 0.5 0.75 1 2.5 5 7.5 10",
  );
  expect(write.attributes["error.type"]).toBe("NOT_FOUND");
});

test("a stream's span lasts until its end", async () => {
  const { url } = await startEcho({}, "2");
  const client = echoClient({ baseUrl: url, protocol: "grpc", plugins: [telemetry()] });
  for await (const _ of client.watch({ count: 2 })) expect(spans()).toEqual([]);
  await client.upload(notes("a"));
  await collect(client.chat(notes("a")));
  expect(spans().map((span) => `${span.name} ${span.attributes["rpc.status_code"]}`)).toEqual(
    ["Watch", "Upload", "Chat"].map((name) => `${service}/${name} OK`),
  );
});

test("leaving a stream early is not an error", async () => {
  const { url } = await startEcho();
  for await (const _ of echoClient({ baseUrl: url, plugins: [telemetry()] }).watch({ count: 9 }))
    break;
  const span = onlySpan();
  expect(span.status.code).toBe(SpanStatusCode.UNSET);
  expect(span.attributes["error.type"]).toBeUndefined();
  expect(events(span)).toEqual(["protokeel.attempt 1"]);
});

async function* breaksAfterEach({ count }) {
  yield { count: count + 1 };
  if (count < 2) throw new ConnectError("moved", Code.Unavailable);
}

test("a stream that breaks is an error", async () => {
  const { url } = await startEcho({ watch: breaksAfterEach });
  await errorOf(echoClient({ baseUrl: url, plugins: [telemetry()] }).watch({}));
  expect(onlySpan().attributes["error.type"]).toBe("UNAVAILABLE");
});

const clients = {
  "in Node": (options) => echoClient({ ...options, plugins: [telemetry()] }),
  "in a browser, with telemetry listed first": (options) =>
    createWebClient(EchoService, {
      ...options,
      plugins: [webTelemetry(), hedging(), resumption()],
    }),
};

test.each(Object.keys(clients))("a hedged call is one span %s", async (name) => {
  let calls = 0;
  const { url, sent } = await startEcho({ read: () => (calls++ ? {} : new Promise(() => {})) });
  await clients[name]({
    baseUrl: url,
    policies: { [`${service}/Read`]: { hedging: { delayMs: 5 } } },
  }).read({});
  const span = onlySpan();
  expect(span.attributes).toMatchObject({ "rpc.status_code": "OK", "protokeel.attempts": 2 });
  expect(sent("traceparent")).toEqual(
    Array(2).fill(expect.stringContaining(span.spanContext().spanId)),
  );
});

test.each(Object.keys(clients))("a resumed stream is one span %s", async (name) => {
  const { url, sent } = await startEcho({ watch: breaksAfterEach });
  const policies = { [`${service}/Watch`]: { resumption: { from: "count", to: "count" } } };
  expect(await collect(clients[name]({ baseUrl: url, policies }).watch({}))).toHaveLength(3);
  const span = onlySpan();
  expect(span.attributes).toMatchObject({ "rpc.status_code": "OK", "protokeel.attempts": 3 });
  expect(sent("traceparent")).toEqual(
    Array(3).fill(expect.stringContaining(span.spanContext().spanId)),
  );
});

test("a stream from resumable is one span", async () => {
  const { url } = await startEcho({ watch: breaksAfterEach });
  const client = echoClient({ baseUrl: url, plugins: [telemetry()] });
  await collect(resumable(client.watch, { request: (last) => ({ count: last?.count }) }));
  expect(onlySpan().attributes["protokeel.attempts"]).toBe(3);
});

test("with several endpoints, each attempt names its own", async () => {
  const { url, port } = await startEcho();
  const down = await freePort();
  await echoClient({ baseUrl: [`http://127.0.0.1:${down}`, url], plugins: [telemetry()] }).read({});
  const span = onlySpan();
  expect(span.attributes["server.port"]).toBeUndefined();
  expect(span.events.map(({ attributes }) => attributes["server.port"])).toEqual([
    down,
    undefined,
    port,
  ]);
});

test("a transport traces Connect's own client, and its interceptors run inside the span", async () => {
  const { url } = await startEcho();
  const active = [];
  const look = (next) => (request) => {
    active.push(trace.getActiveSpan().spanContext());
    return next(request);
  };
  const transport = createTransport({ baseUrl: url, interceptors: [look], plugins: [telemetry()] });
  onTestFinished(() => transport.close());
  await connectClient(EchoService, transport).read({});
  expect(active).toEqual([onlySpan().spanContext()]);
});

test("the browser entry takes the caller's context before it yields", async () => {
  const { url } = await startEcho();
  let current = trace.setSpan(ROOT_CONTEXT, trace.getTracer("app").startSpan("click"));
  const { spanId } = trace.getSpanContext(current);
  context.disable();
  context.setGlobalContextManager({
    active: () => current,
    with: (_, work) => work(),
    disable() {},
  });
  const reading = createWebClient(EchoService, { baseUrl: url, plugins: [webTelemetry()] }).read(
    {},
  );
  current = ROOT_CONTEXT;
  await reading;
  expect(onlySpan().parentSpanContext.spanId).toBe(spanId);
});

test("a provider of one's own gets the span, and `propagator: false` sends no headers", async () => {
  const { url, sent } = await startEcho();
  trace.disable();
  await echoClient({
    baseUrl: url,
    plugins: [telemetry({ tracerProvider: provider, propagator: false })],
  }).read({});
  expect(spans()).toHaveLength(1);
  expect(sent("traceparent")).toEqual([null]);
});

const explode = () => {
  throw new Error("telemetry is broken");
};
const brokenSpan = new Proxy({}, { get: () => explode });

test.each([
  ["tracer", () => ({ tracerProvider: { getTracer: explode } })],
  ["span", () => ({ tracerProvider: { getTracer: () => ({ startSpan: () => brokenSpan }) } })],
  ["meter", () => ({ meterProvider: { getMeter: explode } })],
  ["propagator", () => ({ propagator: { inject: explode } })],
  [
    "context manager",
    () => {
      context.disable();
      context.setGlobalContextManager({ active: explode, with: explode, disable() {} });
    },
  ],
])("a failing %s does not change a call", async (_, arrange) => {
  const { url, calls } = await startEcho({ read: failsOnce() });
  const client = echoClient({ baseUrl: url, plugins: [telemetry(arrange())] });
  expect((await client.read({})).text).toBe("ok");
  expect(calls).toHaveLength(2);
});

test.each([
  [{ tracer: {} }, "tracer is not an option here"],
  [{ tracerProvider: {} }, "tracerProvider must be a TracerProvider, got object"],
  [{ propagator: true }, "propagator must be a TextMapPropagator or false, got boolean"],
  [{ attributes: { user: {} } }, "attributes.user must be a string, a number"],
])("refuses the options %j", (options, message) => {
  expect(() => telemetry(options)).toThrow(message);
});
