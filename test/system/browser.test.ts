import { Code, ConnectError } from "@connectrpc/connect";
import { describe, expect, test } from "vitest";
import { echoAdapter } from "../support/echo-server.js";
import { useBrowser } from "./support/browser-page.js";
import { reply, reset, startCorsEcho } from "./support/cors-server.js";

const openPage = useBrowser();

const unavailableFor = (failures) => (note) => {
  if (failures-- > 0) throw new ConnectError("not yet", Code.Unavailable);
  return { text: note.text };
};

const aborted = (signal) =>
  signal.aborted || new Promise((resolve) => signal.addEventListener("abort", resolve));

/** One message, and then nothing until the client goes away. */
async function* oneThenSilence(_, { signal }) {
  yield { count: 1 };
  await aborted(signal);
}

describe.each(["connect", "grpc-web"])("%s from another origin", (protocol) => {
  async function setUp(handlers = {}, options = {}) {
    const page = await openPage();
    const server = await startCorsEcho(page.origin, handlers);
    const run = (inPage) => page.run({ baseUrl: server.url, protocol, ...options }, inPage);
    const expectHangUp = () =>
      expect
        .poll(() => server.calls.map(({ signal }) => signal.aborted), { timeout: 60_000 })
        .toEqual([true]);
    return { page, server, run, expectHangUp };
  }

  test.each([
    ["proto", true],
    ["json", false],
  ])("carries a unary call as %s", async (codec, useBinaryFormat) => {
    const { page, server, run } = await setUp({}, { useBinaryFormat });
    expect(await run(({ connect }) => connect().write({ text: "é" }))).toMatchObject({ text: "é" });
    expect(server.sent("content-type")).toEqual([
      protocol === "connect" ? `application/${codec}` : `application/grpc-web+${codec}`,
    ]);
    expect(server.sent("origin")).toEqual([page.origin]);
  });

  test("replays an unsafe call with a new token after UNAUTHENTICATED", async () => {
    const { server, run } = await setUp({
      write(_, { requestHeader }) {
        if (requestHeader.get("authorization") === "Bearer t2") return {};
        throw new ConnectError("expired", Code.Unauthenticated);
      },
    });
    await run(async ({ connect, cachedToken }) => {
      let tokens = 0;
      const client = connect({ auth: cachedToken(() => `t${++tokens}`) });
      await client.write({});
      await client.write({});
    });
    expect(server.sent("authorization")).toEqual(["Bearer t1", "Bearer t2", "Bearer t2"]);
  });

  describe("retries", () => {
    test("a safe call is retried on UNAVAILABLE", async () => {
      const { server, run } = await setUp({ read: unavailableFor(2) });
      const note = await run(({ connect }) => connect().read({ text: "hi" }));
      expect(note).toMatchObject({ text: "hi" });
      expect(server.requests).toHaveLength(3);
    });

    test("an unsafe call is not", async () => {
      const { server, run } = await setUp({ write: unavailableFor(2) });
      const error = await run(({ connect, errorOf }) => errorOf(connect().write({})));
      expect(error).toMatchObject({ kind: "unavailable", rawMessage: "not yet" });
      expect(server.requests).toHaveLength(1);
    });

    test("the Retry-After of a 429 is waited for", async () => {
      const { server, run } = await setUp();
      server.failNext(1, reply(429, { "retry-after": "1" }));
      await run(({ connect }) => connect().read({}));
      const [first, second] = server.requests;
      // Browsers coarsen their clocks.
      expect(second.at - first.at).toBeGreaterThan(990);
    });

    test("a negative pushback stops them", async () => {
      const stop = new ConnectError("stop", Code.Unavailable, { "grpc-retry-pushback-ms": "-1" });
      const { server, run } = await setUp({ read: () => Promise.reject(stop) });
      await run(({ connect, errorOf }) => errorOf(connect().read({})));
      expect(server.requests).toHaveLength(1);
    });

    test("an idempotency key is kept across attempts, and is new for each call", async () => {
      const { server, run } = await setUp();
      server.failNext(2, reset);
      await run(async ({ connect }) => {
        const client = connect();
        await client.charge({});
        await client.charge({});
      });
      const [key, ...later] = server.sent("idempotency-key");
      expect(key).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
      expect(later).toEqual([key, key, expect.not.stringContaining(key)]);
    });

    test.each([
      ["is not sent unasked", {}, [undefined, undefined, undefined]],
      ["is sent with sendAttemptHeader", { sendAttemptHeader: true }, [undefined, "1", "2"]],
    ])("grpc-previous-rpc-attempts %s", async (_, options, sent) => {
      const { server, run } = await setUp({ read: unavailableFor(2) }, options);
      await run(({ connect }) => connect().read({}));
      expect(server.sent("grpc-previous-rpc-attempts")).toEqual(sent);
    });
  });

  describe("a server stream", () => {
    test("gives its messages in order", async () => {
      const { run } = await setUp();
      const notes = await run(({ connect, collect }) => collect(connect().watch({ count: 3 })));
      expect(notes).toMatchObject([{ count: 1 }, { count: 2 }, { count: 3 }]);
    });

    test("is retried before its first message", async () => {
      const { server, run } = await setUp();
      server.failNext(2, reply(503));
      const notes = await run(({ connect, collect }) => collect(connect().watch({ count: 2 })));
      expect(notes).toHaveLength(2);
      expect(server.requests).toHaveLength(3);
    });

    test("is cancelled at the server by break", async () => {
      const { run, expectHangUp } = await setUp({ watch: oneThenSilence });
      await run(async ({ connect }) => {
        for await (const _ of connect().watch({})) break;
      });
      await expectHangUp();
    });

    test("is cancelled at the server by its signal", async () => {
      const { run, expectHangUp } = await setUp({ watch: oneThenSilence });
      const error = await run(async ({ connect, errorOf }) => {
        const controller = new AbortController();
        const notes = connect().watch({}, { signal: controller.signal });
        await notes.next();
        const rest = errorOf(notes);
        controller.abort();
        return rest;
      });
      expect(error).toMatchObject({ kind: "canceled", code: Code.Canceled });
      await expectHangUp();
    });
  });

  test("a unary call is cancelled at the server by its signal", async () => {
    const { server, run, expectHangUp } = await setUp({ read: () => new Promise(() => {}) });
    await run(({ connect, errorOf }) => {
      window.controller = new AbortController();
      window.failure = errorOf(connect().read({}, { signal: window.controller.signal }));
    });
    await expect.poll(() => server.calls, { timeout: 60_000 }).toHaveLength(1);
    await run(() => window.controller.abort());
    expect(await run(() => window.failure)).toMatchObject({ kind: "canceled", attempts: [] });
    await expectHangUp();
  });

  test("a deadline is sent to the server", async () => {
    const { run } = await setUp({ read: (_, context) => ({ count: context.timeoutMs() }) });
    const { count } = await run(({ connect }) => connect().read({}, { timeoutMs: 3_600_000 }));
    expect(count).toBeGreaterThan(3_000_000);
    expect(count).toBeLessThanOrEqual(3_600_000);
  });

  test("a deadline ends a call that gets no answer", async () => {
    const { server, run } = await setUp();
    server.failNext(1, () => {});
    const error = await run(({ connect, errorOf }) =>
      errorOf(connect().read({}, { timeoutMs: 300 })),
    );
    expect(error).toMatchObject({ kind: "timeout", code: Code.DeadlineExceeded, attempts: [] });
  });

  test("the SDK's name goes in x-user-agent", async () => {
    const { server, run } = await setUp({}, { sdk: { name: "notes", version: "1.2.3" } });
    await run(({ connect }) => connect().read({}));
    expect(server.sent("x-user-agent")[0]).toMatch(/^notes\/1\.2\.3 protokeel\/\d/);
    expect(server.sent("user-agent")[0]).toContain("Chrome");
  });

  test("the cors lists allow an API key and an API version", async () => {
    const { server, run } = await setUp({}, { apiVersion: "v7" });
    await run(({ connect, apiKey }) => connect({ auth: apiKey("key") }).read({}));
    expect(server.requests).toMatchObject([
      { header: { "x-api-key": "key", "api-version": "v7" } },
    ]);
  });

  test("a header that the server does not allow fails with a message that names CORS", async () => {
    const { server, run } = await setUp({}, { headers: { "x-unlisted": "1" } });
    const error = await run(({ connect, errorOf }) => errorOf(connect().write({})));
    expect(error).toMatchObject({ kind: "network", message: expect.stringContaining("CORS") });
    expect(server.requests).toEqual([]);
  });

  test("a redirect is not followed", async () => {
    const { page, server, run } = await setUp();
    const elsewhere = await startCorsEcho(page.origin);
    server.failNext(1, (request, response) =>
      response.writeHead(307, { location: elsewhere.url + request.url }).end(),
    );
    const error = await run(({ connect, errorOf, apiKey }) =>
      errorOf(connect({ auth: apiKey("secret") }).read({})),
    );
    expect(error).toMatchObject({ message: expect.stringContaining("redirect"), attempts: [] });
    expect(elsewhere.connections()).toBe(0);
  });

  test("a message over readMaxBytes is exhausted, in a unary call and in a stream", async () => {
    const sized = ({ count }) => ({ text: "a".repeat(count) });
    async function* watch(note) {
      yield sized(note);
    }
    const { run } = await setUp({ read: sized, watch }, { readMaxBytes: 50_000 });
    const { under, over } = await run(async ({ connect, collect, errorOf }) => {
      const { read, watch } = connect();
      return {
        under: [await read({ count: 49_000 }), ...(await collect(watch({ count: 49_000 })))],
        over: [await errorOf(read({ count: 51_000 })), await errorOf(watch({ count: 51_000 }))],
      };
    });
    expect(under.map(({ text }) => text.length)).toEqual([49_000, 49_000]);
    expect(over).toMatchObject(Array(2).fill({ kind: "exhausted", attempts: [] }));
  });

  test("client and bidirectional streams are refused as validation, unsent", async () => {
    const { server, run } = await setUp();
    const errors = await run(async ({ connect, errorOf }) => {
      async function* notes() {
        yield {};
      }
      return [await errorOf(connect().upload(notes())), await errorOf(connect().chat(notes()))];
    });
    expect(errors).toMatchObject(Array(2).fill({ kind: "validation", outcomeUnknown: false }));
    expect(server.connections()).toBe(0);
  });
});

test.each(["connect", "grpc-web"])(
  "a relative baseUrl reaches the page's own origin over %s",
  async (protocol) => {
    const { adapter } = echoAdapter();
    const paths = [];
    const page = await openPage((request, response) => {
      paths.push(request.url);
      adapter(Object.assign(request, { url: request.url.replace("/api", "") }), response);
    });
    await page.run({ baseUrl: "/api", protocol }, ({ connect }) => connect().read({}));
    expect(paths).toEqual(["/api/protokeel.test.v1.EchoService/Read"]);
  },
);

test("gRPC is refused when the client is made, naming the protocols that work", async () => {
  const page = await openPage();
  await expect(
    page.run({ baseUrl: "/api", protocol: "grpc" }, ({ connect }) => connect()),
  ).rejects.toThrow(/TypeError: protocol must be .*connect.*grpc-web.*, got "grpc"/);
});
