// Calls that wait for a stream, and streams that end while their reader is behind.
import { createServer } from "node:http2";
import * as net from "node:net";
import { create, toBinary } from "@bufbuild/protobuf";
import { createClient } from "@connectrpc/connect";
import { settle } from "protokeel";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { EchoService, NoteSchema } from "../../../gen/protokeel/test/v1/test_pb.js";
import { grpcTransport } from "../../../src/transports/grpc/connect-transport.js";
import { GrpcEndpoint } from "../../../src/transports/grpc/endpoint.js";
import { toFrame } from "../../../src/transports/grpc/to-frame.js";
import { createDial, parseAddress } from "../../../src/transports/node/dial.js";
import { Http2Sessions } from "../../../src/transports/node/http2-session.js";
import { echoClient, errorOf } from "../../support/clients.js";
import { echoAdapter } from "../../support/echo-server.js";
import { listen } from "../../support/listen.js";

describe.each([
  { protocol: "grpc" },
  { protocol: "grpc", grpcTransport: "connect" },
  { protocol: "connect", httpVersion: "2" },
])("with one stream at a time, over %o", (wire) => {
  async function setUp() {
    const held = [];
    const write = ({ text }) =>
      text === "hold" ? new Promise((resolve) => held.push(resolve)) : { text };
    const { adapter, calls } = echoAdapter({ write });
    const server = await listen(createServer({ settings: { maxConcurrentStreams: 1 } }, adapter));
    const client = echoClient({ baseUrl: server.url, ...wire });
    await client.read({});
    const holding = settle(client.write({ text: "hold" }));
    await vi.waitUntil(() => held.length === 1);
    return { server, client, calls, holding, letGo: () => held[0]({}) };
  }

  test("calls wait their turn, and one that is cancelled meanwhile is never sent", async () => {
    const { client, calls, letGo } = await setUp();
    const controller = new AbortController();
    const waiting = ["a", "b", "c"].map((text) =>
      settle(
        client.write(
          { text },
          { headers: { text }, signal: text === "b" ? controller.signal : undefined },
        ),
      ),
    );
    await new Promise(setImmediate);
    controller.abort();
    letGo();
    expect((await Promise.all(waiting)).map(({ error }) => error?.kind)).toEqual([
      undefined,
      "canceled",
      undefined,
    ]);
    expect(calls.slice(2).map(({ requestHeader }) => requestHeader.get("text"))).toEqual([
      "a",
      "c",
    ]);
  });

  test("an unsafe call that is still waiting when the connection breaks goes out on the next", async () => {
    const { client, server, holding } = await setUp();
    const waiting = client.write({ text: "a" }, { retry: false });
    await new Promise(setImmediate);
    for (const socket of server.sockets) socket.resetAndDestroy();
    expect((await holding).error).toMatchObject({ kind: "network", outcomeUnknown: true });
    expect((await waiting).text).toBe("a");
  });
});

const total = 3000;
const padding = "x".repeat(100);
const body = Buffer.concat(
  Array.from({ length: total }, (_, i) =>
    toFrame(toBinary(NoteSchema, create(NoteSchema, { text: padding, count: i + 1 }))),
  ),
);

/** Reads one message, and the rest only after the server has sent them all and hung up. */
async function readLate(trailers?: object) {
  let hungUp = false;
  const http2 = createServer().on("stream", (stream) => {
    const { session } = stream;
    session.on("close", () => {
      hungUp = true;
    });
    stream.on("error", () => {}).resume();
    stream.respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
    stream.on("wantTrailers", () => {
      if (trailers) stream.sendTrailers(trailers);
      setImmediate(() => session.ping(() => session.destroy()));
    });
    stream.end(body);
  });
  const client = echoClient({ baseUrl: (await listen(http2)).url, protocol: "grpc" });
  const counts = [];
  const reading = (async () => {
    for await (const { count } of client.drain({})) {
      if (counts.push(count) === 1) await vi.waitUntil(() => hungUp, 10_000);
    }
  })();
  return { counts, reading };
}

const upTo = (length: number) => Array.from({ length }, (_, i) => i + 1);

test("a reader that is behind still gets every message of a stream that ended well", async () => {
  const { counts, reading } = await readLate({ "grpc-status": "0" });
  await reading;
  expect(counts).toEqual(upTo(total));
});

test("it gets every message before the server's error", async () => {
  const { counts, reading } = await readLate({ "grpc-status": "10" });
  expect((await errorOf(reading)).kind).toBe("conflict");
  expect(counts).toEqual(upTo(total));
});

test("with no status it gets an error, after messages with no gap", async () => {
  const { counts, reading } = await readLate();
  expect((await errorOf(reading)).kind).toBe("network");
  expect(counts).toEqual(upTo(counts.length));
});

test("reads that overlap get the messages in order", async () => {
  const { adapter } = echoAdapter();
  const client = echoClient({
    baseUrl: (await listen(createServer(adapter))).url,
    protocol: "grpc",
  });
  const stream = client.watch({ count: 60 })[Symbol.asyncIterator]();
  const results = [];
  for (let i = 0; i < 21; i++)
    results.push(...(await Promise.all([stream.next(), stream.next(), stream.next()])));
  expect(results.map(({ value }) => value?.count)).toEqual([
    ...upTo(60),
    undefined,
    undefined,
    undefined,
  ]);
});

test("a connection that is running out of stream ids is replaced, and no call notices", async () => {
  const server = await listen(createServer(echoAdapter().adapter));
  const address = parseAddress(server.url);
  const sessions = new Http2Sessions(server.url, createDial(address, {}), {});
  onTestFinished(() => sessions.close());
  const { stream } = await sessions.open(
    await sessions.waitForPlace(new AbortController().signal),
    "GET",
    "/",
    {},
  );
  stream.resume().session.setNextStreamID(2 ** 31 - 5);

  const client = createClient(
    EchoService,
    grpcTransport(new GrpcEndpoint(address.url, sessions, {}), []),
  );
  for (let count = 1; count <= 5; count++)
    expect(await client.write({ text: `${count}` })).toMatchObject({ text: `${count}` });
  expect(server.connections()).toBe(2);
});

test.each([{ protocol: "grpc" }, { protocol: "connect", httpVersion: "2" }])(
  "a bad frame on a connection that has worked is a network fault, over %o",
  async (wire) => {
    const { port } = await listen(createServer(echoAdapter().adapter));
    let isDamaging = false;
    const proxy = net.createServer((client) => {
      const server = net.connect(port, "127.0.0.1").on("error", () => {});
      client.on("close", () => server.destroy()).pipe(server);
      server.on("data", (chunk) => {
        // A GOAWAY whose last stream has an even id, and so cannot be the client's.
        client.write(isDamaging ? Buffer.from("0000080700000000000000000200000000", "hex") : chunk);
        isDamaging = false;
      });
    });
    const onEvent = vi.fn();
    const client = echoClient({ baseUrl: (await listen(proxy)).url, onEvent, ...wire });
    await client.read({});
    isDamaging = true;
    await client.read({});
    const retries = onEvent.mock.calls.filter(([{ type }]) => type === "retry");
    expect(retries.map(([{ error }]) => error.kind)).toEqual(["network"]);
  },
);
