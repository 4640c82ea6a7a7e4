import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { bearer, Code } from "protokeel";
import { describe, expect, test } from "vitest";
import { collect, echoClient, errorOf, wires } from "../support/clients.js";
import { echoAdapter } from "../support/echo-server.js";
import { freePort, listen } from "../support/listen.js";
import { startNginx } from "./support/nginx.js";

describe.each(wires)("$protocol over HTTP/$httpVersion", (wire) => {
  const isGrpc = wire.protocol === "grpc";

  async function behindNginx(location, options = {}) {
    const nginx = await startNginx(location, wire.httpVersion);
    const client = echoClient({ baseUrl: nginx.url, ...wire, ...options });
    const expectLogged = (statuses) =>
      expect.poll(nginx.statuses, { timeout: 60_000 }).toEqual(statuses);
    return { client, expectLogged };
  }

  async function deadServer() {
    const port = await freePort();
    const { adapter, calls } = echoAdapter();
    return {
      calls,
      pass: `${isGrpc ? "grpc_pass grpc" : "proxy_pass http"}://127.0.0.1:${port};`,
      start: () => listen(isGrpc ? createHttp2Server(adapter) : createServer(adapter), port),
    };
  }

  describe("in front of a dead server", () => {
    test.each([
      ["read", "Read"],
      ["watch", "Watch"],
    ])("a safe %s is retried and ends as unavailable, with no page text", async (call, name) => {
      const { client, expectLogged } = await behindNginx((await deadServer()).pass);
      const error = await errorOf(client[call]({}));
      expect(error).toMatchObject({
        kind: "unavailable",
        code: Code.Unavailable,
        httpStatus: 502,
        message: `[unavailable] protokeel.test.v1.EchoService/${name}: HTTP 502, after 4 attempts`,
      });
      await expectLogged([502, 502, 502, 502]);
    });

    test("an unsafe call is sent once, and its outcome is unknown", async () => {
      const { client, expectLogged } = await behindNginx((await deadServer()).pass);
      expect(await errorOf(client.write({}))).toMatchObject({
        kind: "unavailable",
        httpStatus: 502,
        outcomeUnknown: true,
        attempts: [],
      });
      await expectLogged([502]);
    });

    test.each([
      ["call", (client) => client.read({ text: "hi" }), { text: "hi" }],
      ["stream", (client) => collect(client.watch({ count: 2 })), [{ count: 1 }, { count: 2 }]],
    ])("a safe %s succeeds once the server comes up between attempts", async (_, call, reply) => {
      const server = await deadServer();
      let attempts = 0;
      // Each attempt waits for its token, so the server is up for the third and not before.
      const auth = bearer(async () => {
        if (++attempts === 3) await server.start();
        return "token";
      });
      const { client, expectLogged } = await behindNginx(server.pass, { auth });
      expect(await call(client)).toMatchObject(reply);
      expect(server.calls).toHaveLength(1);
      await expectLogged([502, 502, 200]);
    });
  });

  describe("nginx's own 429", () => {
    const throttle = "add_header Retry-After 1 always; return 429;";

    test("a safe call waits for Retry-After, is retried and ends as rate_limit", async () => {
      const retry = { maxAttempts: 2, initialBackoffMs: 1 };
      const { client, expectLogged } = await behindNginx(throttle, { retry });
      const start = performance.now();
      const error = await errorOf(client.read({}));
      // Node's timers may fire a millisecond early.
      expect(performance.now() - start).toBeGreaterThan(990);
      expect(error).toMatchObject({ kind: "rate_limit", httpStatus: 429, retryAfterMs: 1000 });
      await expectLogged([429, 429]);
    });

    test("an unsafe call is sent once, and is known not to have run", async () => {
      const { client, expectLogged } = await behindNginx(throttle);
      expect(await errorOf(client.write({}))).toMatchObject({
        kind: "rate_limit",
        outcomeUnknown: false,
        attempts: [],
      });
      await expectLogged([429]);
    });
  });
});
