import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Code, ConnectError } from "@connectrpc/connect";
import { describe, expect, test, vi } from "vitest";
import { collect, echoClient, errorOf, notes, wires } from "../support/clients.js";
import { echoAdapter, startEcho } from "../support/echo-server.js";
import { listen } from "../support/listen.js";

describe.each(wires)("$protocol over HTTP/$httpVersion", (wire) => {
  const setUp = async (handlers = {}, options = {}) => {
    const server = await startEcho(handlers, wire.httpVersion);
    return { server, client: echoClient({ baseUrl: server.url, ...wire, ...options }) };
  };

  test.each([true, false])("carries unary calls and streams, binary: %s", async (binary) => {
    const { client, server } = await setUp({}, { useBinaryFormat: binary });
    expect(await client.write({ text: "é" })).toMatchObject({ text: "é" });
    expect((await collect(client.watch({ count: 3 }))).map((n) => n.count)).toEqual([1, 2, 3]);
    expect(await client.upload(notes("a", "b"))).toMatchObject({ text: "ab" });
    expect(server.sent("content-type")[0]).toMatch(binary ? /proto$|\/grpc$/ : /json$/);
  });

  test("reports headers and trailers", async () => {
    const mark = (context) => {
      context.responseHeader.set("x-head", "1");
      context.responseTrailer.set("x-tail", "2");
    };
    const { client } = await setUp({
      read: (_, context) => mark(context) ?? {},
      async *watch(_, context) {
        yield mark(context) ?? {};
      },
    });
    const seen = [];
    const options = {
      onHeader: (header) => seen.push(header.get("x-head")),
      onTrailer: (trailer) => seen.push(trailer.get("x-tail")),
    };
    await client.read({}, options);
    await collect(client.watch({}, options));
    expect(seen).toEqual(["1", "2", "1", "2"]);
  });

  test("reuses one connection, also after an error", async () => {
    const { client, server } = await setUp({
      write: () => Promise.reject(new ConnectError("no", Code.NotFound)),
    });
    await client.read({});
    await collect(client.watch({ count: 2 }));
    await client.read({});
    expect(server.connections()).toBe(1);
    await errorOf(client.write({}));
    await client.read({});
    expect(server.connections()).toBe(1);
  });

  test("keeps 200 concurrent calls apart", async () => {
    const { client } = await setUp();
    const texts = Array.from({ length: 200 }, (_, i) => `${i}`);
    const replies = await Promise.all(texts.map((text) => client.write({ text })));
    expect(replies.map((reply) => reply.text)).toEqual(texts);
  });

  test.each(["gzip", "br"] as const)("compresses with %s", async (compression) => {
    const { client, server } = await setUp({}, { compression });
    const text = "a".repeat(5000);
    expect((await client.write({ text })).text).toBe(text);
    const name = wire.protocol === "connect" ? "content-encoding" : "grpc-encoding";
    expect(server.sent(name)).toEqual([compression]);
  });

  test("limits a message's size after decompression", async () => {
    const { client, server } = await setUp(
      { read: ({ count }) => ({ text: "a".repeat(count) }) },
      { readMaxBytes: 50_000 },
    );
    expect((await client.read({ count: 49_000 })).text).toHaveLength(49_000);
    expect(await errorOf(client.read({ count: 51_000 }))).toMatchObject({ kind: "exhausted" });
    expect(server.calls).toHaveLength(2);
  });

  test.each([0.5 + 9000, 2 * 86_400_000, 90 * 86_400_000])(
    "sends a legal timeout for %d ms",
    async (timeoutMs) => {
      const { client } = await setUp({
        read: async (_, context) => {
          await new Promise((resolve) => setTimeout(resolve, 10));
          context.signal.throwIfAborted();
          return { text: `${context.timeoutMs()}` };
        },
      });
      const left = Number((await client.read({}, { timeoutMs })).text);
      expect(left / Math.min(timeoutMs, 2 ** 31)).toBeGreaterThan(0.5);
      expect(left).toBeLessThan(timeoutMs + 1000);
    },
  );

  test("close cancels calls, closes sockets and refuses later calls", async () => {
    const { client, server } = await setUp({ write: () => new Promise(() => {}) });
    const pending = errorOf(client.write({}));
    await vi.waitFor(() => expect(server.calls).toHaveLength(1), 5000);
    client.close();
    expect(await pending).toMatchObject({ kind: "canceled", outcomeUnknown: true });
    await vi.waitFor(() => expect(server.sockets.size).toBe(0), 5000);
    expect((await errorOf(client.read({}))).message).toMatch(/client is closed, after 0 attempts/);
  });

  test("reaches a Unix socket", async () => {
    const path = join(tmpdir(), `protokeel-${crypto.randomUUID()}.sock`);
    const { adapter } = echoAdapter();
    await listen(
      wire.httpVersion === "2" ? createHttp2Server(adapter) : createServer(adapter),
      path,
    );
    const client = echoClient({ baseUrl: `unix://${path}`, ...wire });
    expect(await client.read({ text: "hi" })).toMatchObject({ text: "hi" });
  });
});

test.each(["connect", "grpc", "grpc-web"] as const)(
  "a bidirectional stream takes turns over %s, on HTTP/2 unasked",
  async (protocol) => {
    const server = await startEcho({}, "2");
    const client = echoClient({ baseUrl: server.url, protocol });
    const heard = [];
    async function* talk() {
      yield { text: "one" };
      await vi.waitFor(() => expect(heard).toEqual(["one"]), 5000);
      yield { text: "two" };
    }
    for await (const { text } of client.chat(talk())) heard.push(text);
    expect(heard).toEqual(["one", "two"]);
  },
);

test("a bidirectional stream is refused when HTTP/1.1 is forced", async () => {
  const server = await startEcho();
  const error = await errorOf(
    echoClient({ baseUrl: server.url, httpVersion: "1.1" }).chat(notes()),
  );
  expect(error).toMatchObject({
    kind: "validation",
    message: expect.stringContaining("httpVersion"),
  });
});

test.each([
  ["1.1", "2"],
  ["2", "1.1"],
] as const)("an HTTP/%s client of an HTTP/%s server is told so", async (httpVersion, served) => {
  const server = await startEcho({}, served);
  const error = await errorOf(echoClient({ baseUrl: server.url, httpVersion }).read({}));
  expect(error).toMatchObject({
    kind: "protocol",
    message: expect.stringContaining("httpVersion"),
  });
});

test.each([undefined, fetch])("useHttpGet sends reads as GET, with fetch: %s", async (fetch) => {
  const server = await startEcho();
  const client = echoClient({ baseUrl: server.url, useHttpGet: true, fetch });
  expect(await client.read({ text: "hi" })).toMatchObject({ text: "hi" });
  await client.write({});
  expect(server.calls.map((call) => call.requestMethod)).toEqual(["GET", "POST"]);
});
