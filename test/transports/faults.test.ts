import { constants } from "node:http2";
import { createServer } from "node:net";
import { Code, ConnectError } from "@connectrpc/connect";
import { describe, expect, test, vi } from "vitest";
import { echoClient, errorOf, wires } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { startFrameCounter } from "../support/frame-counter.js";
import { freePort, listen } from "../support/listen.js";
import { finish, hang, hangUp, page, partly, reset, startFaulty } from "../support/raw-server.js";

const broken = { kind: "network", code: Code.Unavailable, outcomeUnknown: true };
const json = { "content-type": "application/json" };

/** R2: the fault ends an unsafe call after one request, and a safe call survives it. */
async function expectOnlySafeRetried(wire, fault, expected) {
  const server = await startFaulty(wire.httpVersion, [fault, fault]);
  const client = echoClient({ baseUrl: server.url, ...wire.options });
  const error = await errorOf(client.write({}));
  expect(error).toMatchObject(expected);
  expect(error.message).not.toMatch(/Page text|\n/);
  expect(server.requests).toHaveLength(1);
  expect(await client.read({ text: "hi" })).toMatchObject({ text: "hi" });
  expect(server.requests).toHaveLength(3);
}

async function expectFinal(wire, fault, expected) {
  const server = await startFaulty(wire.httpVersion, [fault]);
  const error = await errorOf(echoClient({ baseUrl: server.url, ...wire.options }).read({}));
  expect(error).toMatchObject(expected);
  expect(error.message).not.toContain("Page text");
  expect(server.requests).toHaveLength(1);
}

const everyWire = [
  ...wires.map((wire) => ({ ...wire, via: "sockets", options: wire })),
  ...["connect", "grpc-web"].map((protocol) => ({
    protocol,
    httpVersion: "1.1",
    via: "fetch",
    options: { protocol, fetch },
  })),
];

describe.each(everyWire)("$protocol over HTTP/$httpVersion with $via", (wire) => {
  const isConnect = wire.protocol === "connect";

  test("a refused connection is retried for any method, and its outcome is known", async () => {
    const client = echoClient({ baseUrl: `http://127.0.0.1:${await freePort()}`, ...wire.options });
    const error = await errorOf(client.write({}));
    expect(error).toMatchObject({ ...broken, outcomeUnknown: false });
    expect(error.message).toMatch(/Write: cannot connect .*ECONNREFUSED.*, after 4 attempts$/);
    expect(error.attempts.map((attempt) => attempt.kind)).toEqual(Array(3).fill("network"));
  });

  test("a TCP reset is retried only if safe", () => expectOnlySafeRetried(wire, reset, broken));

  test("a closed connection is retried only if safe", () =>
    expectOnlySafeRetried(wire, hangUp, broken));

  test.each([reset, hangUp])("a reply cut short by %o is retried only if safe", (cut) =>
    // These bytes are a whole, valid message for Connect, so only the cut can tell.
    expectOnlySafeRetried(wire, partly(isConnect ? [16, 1] : [0, 0, 0, 0, 9, 16], cut), broken),
  );

  test("a stream that ends with no status is retried only if safe", async () => {
    const server = await startFaulty(wire.httpVersion, [
      partly([], finish),
      partly([0, 0], finish),
    ]);
    const client = echoClient({ baseUrl: server.url, ...wire.options });
    expect(await errorOf(client.drain({}))).toMatchObject(broken);
    for await (const note of client.watch({ count: 1 })) expect(note.count).toBe(1);
    expect(server.requests).toHaveLength(3);
  });

  test("an attempt that times out is retried only if safe", () =>
    expectOnlySafeRetried({ ...wire, options: { ...wire.options, attemptTimeoutMs: 500 } }, hang, {
      kind: "timeout",
      outcomeUnknown: true,
    }));

  test.each([502, 503, 504])("a gateway's %d is retried only if safe", (httpStatus) =>
    expectOnlySafeRetried(wire, page(httpStatus), { kind: "unavailable", httpStatus }),
  );

  test("a gateway's 429 is a rate limit", () =>
    expectOnlySafeRetried(wire, page(429, { "retry-after": "0", "x-request-id": "r1" }), {
      kind: "rate_limit",
      httpStatus: 429,
      retryAfterMs: 0,
      requestId: "r1",
      outcomeUnknown: false,
    }));

  test.each(['{"message":"Page text","code":"Throttled"}', '{"Page text', "null"])(
    "a gateway's JSON keeps its status, headers and body: %s",
    (httpBody) =>
      expectOnlySafeRetried(wire, page(429, { ...json, "retry-after": "0" }, httpBody), {
        kind: "rate_limit",
        httpStatus: 429,
        retryAfterMs: 0,
        httpBody,
      }),
  );

  test("an endless error body is read only up to a limit", () => {
    const endless = ({ response }) => {
      response.writeHead(500, json);
      const write = (error?) => error || response.write(" ".repeat(16_384), write);
      write();
    };
    return expectFinal(wire, endless, { kind: "server", httpStatus: 500 });
  });

  test.each([
    [200, "protocol"],
    [400, "server"],
    [401, "auth"],
    [403, "permission"],
    [404, "unimplemented"],
    [500, "server"],
  ])("a page with status %d is final, of kind %s", (httpStatus, kind) =>
    expectFinal(wire, page(httpStatus), { kind, httpStatus }),
  );

  test("a redirect is not followed", () =>
    expectFinal(wire, page(307, { location: "/elsewhere" }), { kind: "server", httpStatus: 307 }));

  test("a message that cannot be decoded is a protocol error", () =>
    expectFinal(wire, partly(isConnect ? [255] : [0, 0, 0, 0, 1, 255], finish), {
      kind: "protocol",
    }));

  test("a message over 16 MiB is refused on its announced size", async () => {
    const server = await startFaulty(wire.httpVersion, [partly([0, 1, 0, 0, 1], hang)]);
    const error = await errorOf(echoClient({ baseUrl: server.url, ...wire.options }).watch({}));
    expect(error).toMatchObject({ kind: "exhausted", code: Code.ResourceExhausted });
  });

  test.each([
    [Code.Aborted, "conflict"],
    [Code.Unknown, "server"],
    [Code.Internal, "server"],
    [Code.Canceled, "canceled"],
    [Code.InvalidArgument, "validation"],
  ])("the server's own code %d stays distinct from a fault", async (code, kind) => {
    // Connect uses this very text for a reply cut short.
    const fail = () => Promise.reject(new ConnectError("protocol error: missing status", code));
    const server = await startEcho({ read: fail }, wire.httpVersion);
    const error = await errorOf(echoClient({ baseUrl: server.url, ...wire.options }).read({}));
    expect(error).toMatchObject({ code, kind });
    expect(error.httpStatus).toBeUndefined();
    expect(server.calls).toHaveLength(1);
  });
});

describe.each(everyWire.filter((wire) => wire.httpVersion === "2"))("HTTP/2, $protocol", (wire) => {
  const rst =
    (code) =>
    ({ request }) =>
      request.stream.close(code);
  const refuse = rst(constants.NGHTTP2_REFUSED_STREAM);

  test.each(["NO_ERROR", "CANCEL", "INTERNAL_ERROR", "ENHANCE_YOUR_CALM"])(
    "RST_STREAM(%s) is retried only if safe",
    (name) => expectOnlySafeRetried(wire, rst(constants[`NGHTTP2_${name}`]), broken),
  );

  test("the first refused stream is resent even with retries off, and the second is not", async () => {
    const server = await startFaulty("2", [refuse, undefined, refuse, refuse]);
    const client = echoClient({ baseUrl: server.url, ...wire.options, retry: false });
    expect(await client.write({ text: "hi" })).toMatchObject({ text: "hi" });
    expect(await errorOf(client.write({}))).toMatchObject({ ...broken, outcomeUnknown: false });
    expect(server.requests).toHaveLength(4);
  });

  describe.each(["NO_ERROR", "INTERNAL_ERROR", "REFUSED_STREAM"])("GOAWAY(%s)", (name) => {
    const goaway =
      (offset) =>
      ({ request: { stream } }) =>
        stream.session.goaway(constants[`NGHTTP2_${name}`], stream.id + offset);

    test("below a stream lets any method be resent", async () => {
      const server = await startFaulty("2", [undefined, goaway(-2)]);
      const client = echoClient({ baseUrl: server.url, ...wire.options, retry: false });
      await client.read({});
      expect(await client.write({ text: "hi" })).toMatchObject({ text: "hi" });
      expect(server.connections()).toBe(2);
    });

    test("at a stream, and then a closed connection, is retried only if safe", () =>
      expectOnlySafeRetried(
        wire,
        (context) => {
          goaway(0)(context);
          setTimeout(hangUp, 20, { sockets: [...context.sockets] });
        },
        broken,
      ));
  });

  test("an abort or a close at any early moment ends the call and nothing else", async () => {
    const server = await startEcho({}, "2");
    for (let ticks = 0; ticks < 60; ticks++) {
      const client = echoClient({ baseUrl: server.url, ...wire.options });
      await client.read({});
      const abort = new AbortController();
      const failed = errorOf(client.read({}, { signal: abort.signal }));
      for (let i = 0; i < ticks; i++) await undefined;
      if (ticks % 2) client.close();
      else abort.abort();
      // An uncaught error from the stream would fail the whole run.
      expect(await failed).toMatchObject({ kind: "canceled" });
    }
  });

  test("a socket is dropped after a GOAWAY, even if the server keeps its side open", async () => {
    const settingsThenGoaway = Buffer.from(
      "000000040000000000" + "0000080700000000000000000000000000",
      "hex",
    );
    const closed = [];
    const server = await listen(
      createServer({ allowHalfOpen: true }, (socket) => {
        socket.once("data", () => socket.write(settingsThenGoaway)).resume();
        // Only a write shows whether the other side is gone or has merely stopped sending.
        const poke = setInterval(() => socket.readableEnded && socket.write("\0"), 20);
        socket.on("close", () => closed.push(clearInterval(poke)));
      }),
    );
    await errorOf(echoClient({ baseUrl: server.url, ...wire.options }).read({}));
    await vi.waitFor(() => expect(closed).toHaveLength(server.connections()), 10_000);
  });

  test("a stream that has ended is not reset, whatever its reply", async () => {
    const server = await startFaulty("2", [page(500), undefined, undefined, hang], {
      write: () => Promise.reject(new ConnectError("no", Code.NotFound)),
    });
    const proxy = await startFrameCounter(server.port);
    const client = echoClient({ baseUrl: proxy.url, ...wire.options });
    await errorOf(client.read({}));
    await errorOf(client.write({}));
    await client.read({});
    const abort = new AbortController();
    const cancelled = errorOf(client.read({}, { signal: abort.signal }));
    await vi.waitFor(() => expect(server.requests).toHaveLength(4), 5000);
    abort.abort();
    await cancelled;
    await vi.waitFor(() => expect(proxy.resetStreamIds).toEqual([7]), 5000);
  });

  test("a connection that no call waits for any more is dropped", async () => {
    const silent = await listen(createServer((socket) => socket.resume()));
    const client = echoClient({ baseUrl: `https://127.0.0.1:${silent.port}`, ...wire.options });
    const abort = new AbortController();
    const failed = errorOf(client.write({}, { signal: abort.signal }));
    await vi.waitFor(() => expect(silent.sockets.size).toBe(1), 5000);
    abort.abort();
    expect(await failed).toMatchObject({ kind: "canceled" });
    await vi.waitFor(() => expect(silent.sockets.size).toBe(0), 5000);
  });
});

test.each(wires)(
  "a failed name lookup is retried for any method: $protocol $httpVersion",
  async (wire) => {
    const server = await startEcho({}, wire.httpVersion);
    const notFound = Object.assign(new Error("getaddrinfo ENOTFOUND"), { code: "ENOTFOUND" });
    const lookup = vi
      .fn((_host, _options, done) => done(null, [{ address: "127.0.0.1", family: 4 }]))
      .mockImplementationOnce((_host, _options, done) => setImmediate(done, notFound));
    const client = echoClient({ baseUrl: `http://api.test:${server.port}`, lookup, ...wire });
    expect(await client.write({ text: "hi" })).toMatchObject({ text: "hi" });
    expect(lookup.mock.calls.map(([host]) => host)).toEqual(["api.test", "api.test"]);
  },
);

test.each(wires)(
  "a lookup that throws is a failure to connect: $protocol $httpVersion",
  async (wire) => {
    const lookup = () => JSON.parse("no address");
    const error = await errorOf(
      echoClient({ baseUrl: "http://api.test", lookup, ...wire }).write({}),
    );
    expect(error).toMatchObject({
      ...broken,
      outcomeUnknown: false,
      message: expect.stringContaining("no address"),
    });
  },
);

test("a reply that switches protocols ends the call", () =>
  expectOnlySafeRetried(
    { httpVersion: "1.1" },
    page(101, { connection: "upgrade", upgrade: "other" }, ""),
    broken,
  ));
