import { createClient as createConnectClient, createRouterTransport } from "@connectrpc/connect";
import { bearer, Code, cachedToken, createTransport, resumable } from "protokeel";
import { describe, expect, test, vi } from "vitest";
import { FeatureService } from "../../gen/protokeel/conformance/v1/service_pb.js";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import * as web from "../../src/web.js";
import { collect, echoClient, errorOf, notes } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { scriptedClient, status } from "../support/fake-transport.js";
import { featureClient, overlayFor, useFakeClock } from "../support/feature-client.js";

const unavailable = status(Code.Unavailable);
const retry = { initialBackoffMs: 0 };

/** Sends one event an attempt, and breaks, until the position is `end`. */
const oneAtATime = (end) =>
  async function* tail({ after }) {
    const position = Number(after) + 1;
    yield { position: `${position}` };
    if (position < end) throw unavailable;
  };
const transportFor = (end) =>
  createRouterTransport((r) => r.service(FeatureService, { tail: oneAtATime(end) }));
const positions = (events) => events.map(({ position }) => Number(position));

test("a stream that keeps making progress outlasts the retry budget", async () => {
  const events = await collect(featureClient({ tail: oneAtATime(150) }, { retry }).tail({}));
  expect(positions(events)).toEqual(Array.from({ length: 150 }, (_, i) => i + 1));
});

test("reads that overlap get each message once", async () => {
  const events = featureClient({ tail: oneAtATime(9) }, { retry })
    .tail({})
    [Symbol.asyncIterator]();
  const results = await Promise.all([events.next(), events.next(), events.next()]);
  expect(positions(results.map(({ value }) => value))).toEqual([1, 2, 3]);
});

test("changing a delivered message does not move the position", async () => {
  const seen = [];
  for await (const event of featureClient({ tail: oneAtATime(3) }, { retry }).tail({})) {
    seen.push(event.position);
    event.position = "7";
  }
  expect(seen).toEqual(["1", "2", "3"]);
});

test("with retries off a stream is not resumed", async () => {
  const client = featureClient({ tail: oneAtATime(3) });
  expect(await errorOf(client.tail({}, { retry: false }))).toMatchObject({ kind: "unavailable" });
});

test("Connect's own client resumes on our transport", async () => {
  const client = createConnectClient(
    FeatureService,
    createTransport({ transport: transportFor(3), retry }),
  );
  expect(await collect(client.tail({}))).toHaveLength(3);
});

test("a nested position is copied, and the new request gets a new key", async () => {
  const policy = {
    resumption: { from: "time.seconds", to: "time.seconds" },
    idempotencyKey: { header: "key" },
  };
  const requests = [];
  async function* drain({ time }) {
    if (requests.push(time) > 1) return;
    yield { time: { seconds: 5n } };
    throw unavailable;
  }
  const policies = { [`${EchoService.typeName}/Drain`]: policy };
  const { client, sent } = scriptedClient(() => {}, { retry, policies }, { drain });
  await collect(client.drain({ time: { nanos: 9 } }));
  expect(requests[1]).toMatchObject({ seconds: 5n, nanos: 9 });
  expect(new Set(sent("key").filter(Boolean)).size).toBe(2);
});

test("a browser bundle resumes with the plugin, and without it warns once", async () => {
  const warn = vi.fn();
  const clientWith = (plugins) =>
    web.createClient(FeatureService, {
      transport: transportFor(3),
      retry,
      plugins,
      logger: { warn },
    });
  expect(await collect(clientWith([web.resumption()]).tail({}))).toHaveLength(3);
  const plain = clientWith([]);
  await errorOf(plain.tail({}));
  await errorOf(plain.tail({}));
  expect(warn.mock.calls).toEqual([
    [`${FeatureService.typeName}/Tail needs plugins: [resumption()]`],
  ]);
});

test("a callback takes the place of a method's own policy", async () => {
  const client = featureClient({ tail: oneAtATime(5) }, { retry });
  const events = resumable(client.tail, {
    request: (last) => ({ after: `${last ? Number(last.position) + 1 : 0}` }),
  });
  expect(positions(await collect(events))).toEqual([1, 3, 5]);
});

test.each([
  ["one message, and the stream is left open", (text) => ({ text })],
  ["a stream of its own", (text) => notes(text)],
])("a bidirectional watch is resumed with %s", async (_name, toRequest) => {
  const server = await startEcho(
    {
      async *chat(requests) {
        for await (const { text } of requests) {
          yield { text: `${text}+` };
          if (text.length < 2) throw unavailable;
          return;
        }
      },
    },
    "2",
  );
  const client = echoClient({ baseUrl: server.url, protocol: "grpc" });
  const replies = resumable(client.chat, { request: (last) => toRequest(last?.text ?? "") });
  expect((await collect(replies)).map(({ text }) => text)).toEqual(["+", "++", "+++"]);
});

test("what a callback throws ends the call, with that cause", async () => {
  const cause = new RangeError("compacted");
  const fail = () => {
    throw cause;
  };
  const client = featureClient({ tail: oneAtATime(5) });
  expect(await errorOf(resumable(client.tail, { request: fail }))).toMatchObject({
    kind: "validation",
    cause,
  });
  expect(
    await errorOf(resumable(client.tail, { request: () => ({}), onMessage: fail })),
  ).toMatchObject({ cause, attempts: [] });
  expect(
    (await errorOf(resumable(client.tail, { request: () => ({}), onMessage: () => "drop" })))
      .message,
  ).toContain('got "drop"');
  expect(() => resumable(client.race, { request: () => ({}) })).toThrow(
    "a server or bidirectional stream",
  );
  expect(() => resumable(client.tail, {})).toThrow("request must be a function");
});

describe("a server that greets and then fails", () => {
  function greeter(action, options) {
    const now = useFakeClock();
    const opened = [];
    async function* tail() {
      opened.push(now());
      yield* [{ text: "skip" }, { text: action }];
    }
    const { tail: method } = featureClient({ tail }, options);
    const events = resumable(method, {
      request: () => ({}),
      onMessage: ({ text }) => text,
      timeoutMs: 2000,
    });
    const failed = errorOf(events);
    return vi.runAllTimersAsync().then(async () => ({ opened, error: await failed }));
  }

  test("is asked again with a growing backoff", async () => {
    const { opened, error } = await greeter("restart");
    expect(opened).toEqual([0, 100, 300, 700, 1500]);
    expect(error).toMatchObject({ kind: "unavailable", cause: { text: "restart" } });
  });

  test("is asked again with each new token, after the same backoff", async () => {
    let tokens = 0;
    const { opened } = await greeter("reauthenticate", { auth: cachedToken(() => `t${++tokens}`) });
    expect(opened).toEqual([0, 100, 300, 700, 1500]);
  });

  test("is not asked for ever with the same token", async () => {
    const { opened, error } = await greeter("reauthenticate", { auth: bearer("abc") });
    expect([opened.length, error.kind]).toEqual([2, "auth"]);
  });
});

test("a ConnectError from onMessage is not retried", async () => {
  const tail = vi.fn(oneAtATime(5));
  const onMessage = () => {
    throw unavailable;
  };
  const events = resumable(featureClient({ tail }).tail, { request: () => ({}), onMessage });
  expect(await errorOf(events)).toMatchObject({ kind: "unavailable" });
  expect(tail).toHaveBeenCalledTimes(1);
});

test.each([{ header: "key" }, { field: "text" }])(
  "each resumed request gets its own key: %j",
  async (idempotencyKey) => {
    const keys = [];
    const tail = (request, { requestHeader }) => {
      keys.push(requestHeader.get("key") ?? request.text);
      return oneAtATime(2)(request);
    };
    const client = featureClient({ tail }, { retry, ...overlayFor("Tail", { idempotencyKey }) });
    await collect(resumable(client.tail, { request: (last) => ({ after: last?.position }) }));
    expect(new Set(keys.filter(Boolean)).size).toBe(2);
  },
);

test("a callback resumes a stream over fetch, whose transport leaves the request unfinished", async () => {
  const server = await startEcho({
    async *drain({ count }) {
      yield { count: count + 1 };
      if (count < 2) throw unavailable;
    },
  });
  const { drain } = echoClient({ baseUrl: server.url, fetch });
  expect(
    await collect(resumable(drain, { request: (last) => ({ count: last?.count }) })),
  ).toHaveLength(3);
});
