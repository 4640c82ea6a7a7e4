import { Code, ConnectError } from "@connectrpc/connect";
import { describe, expect, test } from "vitest";
import { freePort } from "../support/listen.js";
import { useBrowser } from "./support/browser-page.js";
import { reply, reset, startCorsEcho } from "./support/cors-server.js";

const openPage = useBrowser();

const json = { "content-type": "application/json", "x-request-id": "r-1" };
const broken = { kind: "network", code: Code.Unavailable, outcomeUnknown: true };

/** The head of a good reply, and a part of its body. */
const partial = (headers, finish) => (request, response) => {
  response.writeHead(200, { "content-type": request.headers["content-type"], ...headers });
  response.write(Uint8Array.of(0, 0, 0, 0, 50, 10), () => finish(response));
};
const hangUp = (response) => response.socket.end();

const faults = [
  { name: "a TCP reset", fault: reset, error: { ...broken, cause: "TypeError" } },
  { name: "a connection closed with no reply", fault: (_, r) => hangUp(r), error: broken },
  {
    name: "a reply cut short of its length",
    fault: partial({ "content-length": 100 }, hangUp),
    error: broken,
  },
  { name: "a chunked reply cut short", fault: partial({}, hangUp), error: broken },
  {
    name: "a gateway's 429",
    fault: reply(429, { "retry-after": "0" }, "slow down"),
    error: { kind: "rate_limit", httpStatus: 429, retryAfterMs: 0, outcomeUnknown: false },
  },
  {
    name: "a gateway's own JSON",
    fault: reply(503, json, '{"message":"no healthy upstream"}'),
    error: {
      kind: "unavailable",
      httpStatus: 503,
      httpBody: '{"message":"no healthy upstream"}',
      requestId: "r-1",
    },
  },
  {
    name: "a gateway's broken JSON",
    fault: reply(502, json, '{"message":'),
    error: { kind: "unavailable", httpStatus: 502, httpBody: '{"message":', requestId: "r-1" },
  },
  {
    name: "a gateway's 429 without CORS headers, which the browser hides",
    fault(request, response) {
      response.removeHeader("access-control-allow-origin");
      reply(429)(request, response);
    },
    error: { ...broken, message: expect.stringContaining("CORS") },
  },
];

describe.each(["connect", "grpc-web"])("%s", (protocol) => {
  async function setUp(handlers = {}) {
    const page = await openPage();
    const server = await startCorsEcho(page.origin, handlers);
    return { server, run: (inPage) => page.run({ baseUrl: server.url, protocol }, inPage) };
  }
  const read = ({ connect, errorOf }) => errorOf(connect().read({}));
  const write = ({ connect, errorOf }) => errorOf(connect().write({}));
  const watch = ({ connect, errorOf }) => errorOf(connect().watch({}));

  test.each(faults)("$name is classified, and only safe calls are retried", async (row) => {
    const { server, run } = await setUp();
    server.failNext(9, row.fault);
    const retried = { ...row.error, attempts: Array(3).fill(row.error.kind) };
    expect(await run(write)).toMatchObject({ ...row.error, attempts: [] });
    expect(server.requests).toHaveLength(1);
    expect(await run(read)).toMatchObject(retried);
    expect(await run(watch)).toMatchObject(retried);
    expect(server.requests).toHaveLength(9);
  });

  test("a refused connection counts as maybe processed, since a page cannot tell", async () => {
    const page = await openPage();
    const options = { baseUrl: `http://127.0.0.1:${await freePort()}`, protocol };
    const refused = { ...broken, cause: "TypeError" };
    expect(await page.run(options, write)).toMatchObject({ ...refused, attempts: [] });
    expect(await page.run(options, read)).toMatchObject({
      ...refused,
      attempts: ["network", "network", "network"],
    });
  });

  test("a stream that ends cleanly inside a message is a network fault", async () => {
    const { server, run } = await setUp();
    server.failNext(
      4,
      partial({}, (response) => response.end()),
    );
    expect(await run(watch)).toMatchObject(broken);
  });

  test("a stream that ends cleanly without its status is a network fault", async () => {
    const { server, run } = await setUp();
    server.failNext(1, (request, response) => {
      response.setHeader("content-type", request.headers["content-type"]);
      response.end(new Uint8Array(5));
    });
    expect(await run(watch)).toMatchObject({ ...broken, attempts: [] });
  });

  test("a stream that breaks after a message fails, and is not repeated", async () => {
    const { server, run } = await setUp({
      async *watch() {
        yield { count: 1 };
        await new Promise(() => {});
      },
    });
    await run(({ connect }) => {
      window.notes = connect().watch({});
      return window.notes.next();
    });
    for (const socket of server.sockets) socket.destroy();
    const error = await run(({ errorOf }) => errorOf(window.notes));
    expect(error).toMatchObject({ ...broken, attempts: [] });
    expect(server.requests).toHaveLength(1);
  });

  test("a page of HTML with status 200 is a protocol error that does not quote it", async () => {
    const { server, run } = await setUp();
    server.failNext(1, reply(200, { "content-type": "text/html" }, "<h1>Sign in</h1>"));
    const error = await run(read);
    expect(error).toMatchObject({ kind: "protocol", httpStatus: 200, attempts: [] });
    expect(error.message).not.toContain("Sign in");
  });

  test("a server that sends UNKNOWN is not taken for a network fault", async () => {
    // Chromium's own words for a failed request.
    const unknown = new ConnectError("Failed to fetch", Code.Unknown);
    const { run } = await setUp({
      read: () => Promise.reject(unknown),
      async *watch() {
        yield await Promise.reject(unknown);
      },
    });
    const answered = { kind: "server", code: Code.Unknown, outcomeUnknown: false, attempts: [] };
    expect(await run(read)).toMatchObject(answered);
    expect(await run(watch)).toMatchObject(answered);
  });

  // A page cannot see this happen, so in a browser only an idempotency key makes a write exact.
  describe("Chromium itself, when a reused connection is reset before any reply", () => {
    async function afterOneCall() {
      const { server, run } = await setUp();
      server.keepAlive();
      await run(({ connect }) => connect().read({}));
      server.requests.length = 0;
      server.failNext(1, reset);
      return { server, run };
    }

    test("sends an unsafe call a second time, within one attempt of the client's", async () => {
      const { server, run } = await afterOneCall();
      const events = await run(async ({ connect }) => {
        const types = [];
        await connect({ retry: false, onEvent: ({ type }) => types.push(type) }).write({});
        return types;
      });
      expect(events).toEqual(["attempt", "end"]);
      expect(server.requests).toHaveLength(2);
    });

    test("sends the same idempotency key both times", async () => {
      const { server, run } = await afterOneCall();
      await run(({ connect }) => connect({ retry: false }).charge({}));
      const [key, ...later] = server.sent("idempotency-key");
      expect(key).toHaveLength(36);
      expect(later).toEqual([key]);
    });
  });
});
