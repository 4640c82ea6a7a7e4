// Waits here are hours long, so a test that really waited would not finish.
import { create } from "@bufbuild/protobuf";
import { anyPack } from "@bufbuild/protobuf/wkt";
import { ConnectError, createClient as connectClient } from "@connectrpc/connect";
import { callUnaryMethod } from "@connectrpc/connect-query";
import {
  bearer,
  Code,
  cachedToken,
  createClient,
  paginate,
  resumable,
  startOperation,
} from "protokeel";
import { createFake } from "protokeel/testing";
import { expect, test } from "vitest";
import { Operations } from "../../../gen/google/longrunning/operations_pb.js";
import { HelpSchema } from "../../../gen/google/rpc/error_details_pb.js";
import { ExportOrdersResponseSchema, OrderService } from "../../../gen/orders/v1/orders_pb.js";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
import { collect, errorOf, notes } from "../../support/clients.js";

const hour = 3_600_000;
const echo = ({ text }) => ({ text });
const handlers = {
  read: echo,
  write: echo,
  create: echo,
  async *watch({ count }) {
    for (let i = count + 1; i <= 4; i++) yield { count: i };
  },
  upload: async (all) => ({ count: (await collect(all)).length }),
  async *chat(all) {
    for await (const note of all) yield echo(note);
  },
};
const fakeEcho = (options?, more?) => createFake(EchoService, { ...handlers, ...more }, options);
const attempts = (fake, method, key) =>
  fake.calls(method)[0].attempts.map((attempt) => attempt[key]);
const counts = async (stream) => (await collect(stream)).map(({ count }) => count);

test("all four kinds of call reach their handlers, and are recorded", async () => {
  const { client, calls } = fakeEcho({ auth: bearer("secret") });
  expect((await client.read({ text: "a" }, { headers: { "x-tenant": "t" } })).text).toBe("a");
  expect(await counts(client.watch({ count: 2 }))).toEqual([3, 4]);
  expect((await client.upload(notes("a", "b"))).count).toBe(2);
  expect(await collect(client.chat(notes("c")))).toMatchObject([{ text: "c" }]);

  expect(calls("read")).toMatchObject([{ request: { text: "a" }, error: undefined }]);
  expect(Object.fromEntries(calls("read")[0].headers)).toEqual({
    authorization: "Bearer secret",
    "x-tenant": "t",
  });
  expect(calls("watch")[0].request.count).toBe(2);
  expect(calls("upload")[0].request).toMatchObject([{ text: "a" }, { text: "b" }]);
  expect(calls("write")).toEqual([]);
});

test("a method with no handler is unimplemented, and says which handler it lacks", async () => {
  const error = await errorOf(createFake(EchoService).client.httpGet({}));
  expect(error.kind).toBe("unimplemented");
  expect(error.message).toContain("HttpGet: the fake has no handler named httpGet");
});

test("handler, caller and record share no message", async () => {
  const fake = fakeEcho({}, { read: (note) => Object.assign(note, { text: "changed" }) });
  await fake.client.read({ text: "a" });
  expect(fake.calls("read")[0].request.text).toBe("a");
});

test("a handler's headers, trailers and status arrive as from a server", async () => {
  const detail = { desc: HelpSchema, value: { links: [{ url: "/help" }] } };
  const { client } = fakeEcho(
    {},
    {
      read(_, { responseHeader, responseTrailer }) {
        responseHeader.set("a", "1");
        responseTrailer.set("b", "2");
        return {};
      },
      write: () =>
        Promise.reject(new ConnectError("gone", Code.NotFound, { "x-request-id": "r" }, [detail])),
    },
  );
  const seen = [];
  await client.read(
    {},
    { onHeader: (h) => seen.push(h.get("a")), onTrailer: (t) => seen.push(t.get("b")) },
  );
  expect(seen).toEqual(["1", "2"]);
  const error = await errorOf(client.write({}));
  expect(error).toMatchObject({ kind: "not_found", requestId: "r" });
  expect(error.findDetails(HelpSchema)[0].links[0].url).toBe("/help");
});

test("a handler's exception is INTERNAL and keeps its cause, even a TypeError", async () => {
  const cause = new TypeError("a bug in the handler");
  const fake = fakeEcho({}, { read: () => Promise.reject(cause) });
  expect(await errorOf(fake.client.read({}))).toMatchObject({
    kind: "server",
    code: Code.Internal,
    cause,
  });
  expect(attempts(fake, "read", "handled")).toEqual([true]);
});

test("a scripted status has its details, and fails one attempt only", async () => {
  const fake = fakeEcho();
  const violations = [{ field: "text", description: "is empty" }];
  const facts = {
    code: Code.InvalidArgument,
    reason: "EMPTY",
    domain: "notes",
    violations,
    retryAfterMs: 1500,
  };
  fake.fail("read", { type: "status", message: "no", ...facts });
  expect(await errorOf(fake.client.read({}))).toMatchObject({
    kind: "validation",
    rawMessage: "no",
    ...facts,
  });
  await fake.client.read({});
  expect(fake.calls("read").map((call) => call.error?.reason)).toEqual(["EMPTY", undefined]);
});

test("a network fault before the handler is retried even for an unsafe method", async () => {
  const fake = fakeEcho({
    timeoutMs: 9 * hour,
    retry: { initialBackoffMs: hour, maxBackoffMs: 9 * hour },
  });
  fake.fail("write", { type: "network", times: 2 });
  await fake.client.write({});
  expect(attempts(fake, "write", "handled")).toEqual([false, false, true]);
  expect(attempts(fake, "write", "waitedMs").map((ms) => Math.round(ms / hour))).toEqual([0, 1, 2]);
  expect(fake.calls("write")[0].headers.get("grpc-previous-rpc-attempts")).toBe("2");
});

test("a network fault after the handler is retried only with a key", async () => {
  let runs = 0;
  const fake = fakeEcho({}, { write: () => ({ count: ++runs }) });
  for (const method of ["write", "create"])
    fake.fail(method, { type: "network", afterHandler: true });
  expect(await errorOf(fake.client.write({}))).toMatchObject({
    kind: "network",
    outcomeUnknown: true,
  });
  expect(runs).toBe(1);
  await fake.client.create({});
  const [first, second] = attempts(fake, "create", "request");
  expect(first.requestId).toHaveLength(36);
  expect(second.requestId).toBe(first.requestId);
});

test("a request stream is replayed after a lost reply", async () => {
  const fake = fakeEcho();
  fake.fail("upload", { type: "network", afterHandler: true });
  await fake.client.upload(notes("a", "b"));
  expect(attempts(fake, "upload", "request").map((all) => all.length)).toEqual([2, 2]);
});

test("skipped waits add up against the deadline (R5)", async () => {
  const fake = fakeEcho({ timeoutMs: 5 * hour });
  fake.fail("read", { type: "rateLimit", retryAfterMs: 2 * hour, times: Infinity });
  expect(await errorOf(fake.client.read({}))).toMatchObject({
    kind: "rate_limit",
    retryAfterMs: 2 * hour,
  });
  expect(attempts(fake, "read", "timeoutMs").map((ms) => Math.round(ms / hour))).toEqual([5, 3, 1]);
});

test("a handler that hangs has only the time that the skipped waits left", async () => {
  const fake = fakeEcho({ timeoutMs: hour + 2000 }, { read: () => new Promise(() => {}) });
  fake.fail("read", { type: "rateLimit", retryAfterMs: hour });
  expect((await errorOf(fake.client.read({}))).kind).toBe("timeout");
});

test("a gateway's Retry-After is followed", async () => {
  const fake = fakeEcho({ timeoutMs: 2 * hour });
  fake.fail("read", { type: "gateway", httpStatus: 429, metadata: { "retry-after": "3600" } });
  await fake.client.read({});
  expect(attempts(fake, "read", "waitedMs")).toEqual([0, hour]);
  expect(attempts(fake, "read", "error")[0]).toMatchObject({ kind: "rate_limit", httpStatus: 429 });
});

test("scripted timeouts use up each attempt's time, and then the call's", async () => {
  const fake = fakeEcho({ timeoutMs: 5 * hour, attemptTimeoutMs: 2 * hour });
  fake.fail("read", { type: "timeout", times: Infinity });
  const error = await errorOf(fake.client.read({}));
  expect(error).toMatchObject({ kind: "timeout", outcomeUnknown: true });
  expect(error.message).toContain(`no result within ${5 * hour} ms, after 3 attempts`);
  expect(error.attempts[0].rawMessage).toBe(`attempt: no result within ${2 * hour} ms`);
});

test("a scripted timeout of a call with no deadline says so", async () => {
  const fake = fakeEcho();
  fake.fail("watch", { type: "timeout" });
  expect((await errorOf(fake.client.watch({}))).message).toContain("the call has no deadline");
});

test("a stream breaks after n messages", async () => {
  const fake = fakeEcho();
  fake.fail("watch", { type: "network", afterMessages: 2 });
  const stream = fake.client.watch({});
  expect([(await stream.next()).value.count, (await stream.next()).value.count]).toEqual([1, 2]);
  expect((await errorOf(stream)).kind).toBe("network");
});

test("a broken stream is resumed by policy and by resumable", async () => {
  const policies = {
    [`${EchoService.typeName}/Watch`]: { resumption: { from: "count", to: "count" } },
  };
  const byCallback = ({ watch }) =>
    resumable(watch, { request: (last) => ({ count: last?.count }) });
  for (const [fake, open] of [
    [fakeEcho({ policies }), (client) => client.watch({})],
    [fakeEcho(), byCallback],
  ]) {
    fake.fail("watch", { type: "network", afterMessages: 1, times: 2 });
    expect(await counts(open(fake.client))).toEqual([1, 2, 3, 4]);
    expect(attempts(fake, "watch", "request").map(({ count }) => count)).toEqual([0, 1, 2]);
  }
});

test("leaving a stream aborts its handler's signal and closes its generator", async () => {
  let aborted = false;
  async function* watch(_, { signal }) {
    try {
      for (;;) yield {};
    } finally {
      aborted = signal.aborted;
    }
  }
  for await (const _ of fakeEcho({}, { watch }).client.watch({})) break;
  await expect.poll(() => aborted, { timeout: 20_000 }).toBe(true);
});

test("a rejected token is renewed", async () => {
  let tokens = 0;
  const fake = fakeEcho({ auth: cachedToken(async () => `token-${++tokens}`) });
  fake.fail("write", { type: "status", code: Code.Unauthenticated });
  await fake.client.write({});
  expect(attempts(fake, "write", "headers").map((h) => h.get("authorization"))).toEqual([
    "Bearer token-1",
    "Bearer token-2",
  ]);
});

test("a slow handler is hedged", async () => {
  let runs = 0;
  const policies = { [`${EchoService.typeName}/Read`]: { hedging: { delayMs: 1 } } };
  const fake = fakeEcho({ policies }, { read: () => (runs++ ? {} : new Promise(() => {})) });
  await fake.client.read({});
  expect(attempts(fake, "read", "error").map((error) => error?.kind)).toEqual([
    "canceled",
    undefined,
  ]);
});

test("interceptors run, and may replace the signal", async () => {
  const tag = (next) => (request) => {
    request.header.set("x-tag", "1");
    return next({ ...request, signal: new AbortController().signal });
  };
  const fake = fakeEcho({ interceptors: [tag] });
  await fake.client.read({});
  expect(fake.calls("read")[0].headers.get("x-tag")).toBe("1");
});

test("paginate walks a fake's pages", async () => {
  const { client } = createFake(OrderService, {
    listOrders: ({ pageToken }) => ({
      orders: [{ name: `orders/${pageToken || 1}` }],
      nextPageToken: pageToken ? "" : "2",
    }),
  });
  expect(await collect(paginate(client.listOrders, {}))).toMatchObject([
    { name: "orders/1" },
    { name: "orders/2" },
  ]);
});

test("an operation is polled without waiting", async () => {
  const policies = {
    [OrderService.typeName]: { polling: { initialDelayMs: hour, maxDelayMs: hour } },
  };
  const fake = createFake(
    OrderService,
    { exportOrders: () => ({ name: "operations/1" }) },
    { policies },
  );
  const result = {
    case: "response",
    value: anyPack(ExportOrdersResponseSchema, create(ExportOrdersResponseSchema, { csv: "a,b" })),
  };
  let polls = 0;
  const operations = fake.add(Operations, {
    getOperation: ({ name }) => (++polls < 5 ? { name } : { name, done: true, result }),
  });
  const operation = await startOperation(
    fake.client.exportOrders,
    {},
    { result: ExportOrdersResponseSchema },
  );
  expect((await operation.wait()).csv).toBe("a,b");
  expect(operations.calls("getOperation")).toHaveLength(5);
});

test("the transport serves our clients, Connect's and connect-query", async () => {
  const fake = fakeEcho();
  fake.fail("read", { type: "network" });
  expect((await callUnaryMethod(fake.transport, EchoService.method.read, { text: "q" })).text).toBe(
    "q",
  );
  await createClient(EchoService, fake.transport).read({});
  expect(await counts(connectClient(EchoService, fake.transport).watch({ count: 3 }))).toEqual([4]);
  expect(fake.calls("read").map((call) => call.attempts.length)).toEqual([2, 1]);
});

test.each([
  [() => createFake({}), "service must be a generated service"],
  [() => createFake(EchoService, { Read: echo }), "handlers.Read is not an option here; use read,"],
  [() => createFake(EchoService, { read: {} }), "handlers.read must be a function"],
  [() => fakeEcho({ baseUrl: "/api" }), "baseUrl is not an option here"],
  [() => fakeEcho({ policies: { Echo: {} } }), "each key of policies must be"],
  [() => fakeEcho().add(EchoService), "one that this fake does not have yet"],
  [() => fakeEcho().calls("Read"), 'method must be "read" or'],
  [() => fakeEcho().fail("read"), "faults must be one or more"],
  [() => fakeEcho().fail("read", { type: "reset" }), 'fault.type must be "status" or'],
  [() => fakeEcho().fail("read", { type: "status" }), "fault.code must be a Code, got undefined"],
  [() => fakeEcho().fail("read", { type: "gateway", httpStatus: 200 }), "from 300 to 599, got 200"],
  [() => fakeEcho().fail("read", { type: "network", times: 0 }), "fault.times must be a whole"],
  [
    () => fakeEcho().fail("read", { type: "network", afterMessages: 1 }),
    "a server or bidirectional stream",
  ],
])("bad input %# is refused", (act, message) => {
  expect(act).toThrow(message);
});
