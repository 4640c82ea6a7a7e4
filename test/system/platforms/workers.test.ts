// Cloudflare Workers: workerd, through Miniflare.
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { defer } from "../../../src/core/base/deferred.js";
import { app, bundle, expectRightReports } from "./consumer.js";
import { startShop } from "./shop-server.js";

const { Miniflare } = createRequire(join(app, "package.json"))("miniflare");

/** Starts the shop and app/worker.js. `ask` sends the worker one request. */
async function startWorker(paths = {}) {
  const shop = await startShop(paths);
  const script = await bundle("worker.js", {
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    define: { SERVER_URL: JSON.stringify(shop.url) },
  });
  const worker = new Miniflare({
    modules: [{ type: "ESModule", path: "worker.js", contents: script }],
    compatibilityDate: "2026-04-01",
    host: "127.0.0.1",
    cf: false,
  });
  onTestFinished(() => worker.dispose());
  const url = await worker.ready;
  const ask = async (body) =>
    (await fetch(url, { method: "POST", body: JSON.stringify(body) })).json();
  return { ...shop, ask };
}

/** A token endpoint. Its nth token lasts `lifetimes[n]` seconds, or if that is null, never comes. */
function tokenEndpoint(...lifetimes: (number | null)[]) {
  const asked = lifetimes.map(() => defer<void>());
  let count = 0;
  function handle(_, response) {
    const index = count++;
    asked[index]?.resolve();
    if (lifetimes[index] === null) return;
    const tokens = { access_token: `token-${index}`, refresh_token: `refresh-${index + 1}` };
    const reply = { ...tokens, token_type: "Bearer", expires_in: lifetimes[index] ?? 3600 };
    response.setHeader("content-type", "application/json");
    // Slower than the shop, so that a call which does not wait for it ends first.
    setTimeout(() => response.end(JSON.stringify(reply)), 400);
  }
  return { handle, asked: asked.map(({ promise }) => promise), count: () => count };
}

const cachingClients = ["cachedToken", "clientCredentials"];
const noteFor = (token: number) => `a for Bearer token-${token}`;

test("a worker has all that a browser has", async () => {
  const { ask, fetchWires } = await startWorker();
  expectRightReports(await ask({ wires: fetchWires }), fetchWires);
});

test.each([...cachingClients, "userSession"])("requests share one fetch of %s", async (client) => {
  const tokens = tokenEndpoint();
  const { ask } = await startWorker({ "/token": tokens.handle });
  const notes = await Promise.all(Array.from({ length: 5 }, () => ask({ client })));
  expect(notes).toEqual(Array(5).fill(noteFor(0)));
  expect(tokens.count()).toBe(1);
});

test.each(cachingClients)(
  "calls go on after a request has ended before the background refresh of %s",
  async (client) => {
    const tokens = tokenEndpoint(3, null);
    const { ask } = await startWorker({ "/token": tokens.handle });
    // The second fetch never ends. Calls use the first token until it expires, and then need a third.
    let note = await ask({ client });
    while (note === noteFor(0)) note = await sleep(100).then(() => ask({ client }));
    expect(note).toBe(noteFor(2));
  },
);

test.each([...cachingClients, "userSession"])(
  "calls go on after a request has ended while it fetched the first token of %s",
  async (client) => {
    const tokens = tokenEndpoint(null);
    const mayLeave = defer<void>();
    const { ask, url } = await startWorker({
      "/token": tokens.handle,
      "/leave": (_, response) => mayLeave.promise.then(() => response.end()),
    });
    const leaving = ask({ client, leaveAt: `${url}/leave` });
    await tokens.asked[0];
    const waiting = ask({ client });
    await sleep(100);
    mayLeave.resolve();
    expect(await leaving).toBe("left");
    expect(await Promise.all([waiting, ask({ client })])).toEqual([noteFor(1), noteFor(1)]);
  },
);

test("a session's refresh is not cut off, so its rotated token is kept", async () => {
  const tokens = tokenEndpoint(3);
  const { ask } = await startWorker({ "/token": tokens.handle });
  let note = await ask({ client: "userSession" });
  while (note === noteFor(0)) note = await sleep(100).then(() => ask({ client: "userSession" }));
  expect(note).toBe(noteFor(1));
  expect(tokens.count()).toBe(2);
});

test("a rate limiter spaces the calls of many requests, though one has left its queue", async () => {
  const { ask, url } = await startWorker({ "/leave": (_, response) => response.end() });
  const client = "rateLimiter";
  const started = Date.now();
  const staying = Array.from({ length: 4 }, () => ask({ client }));
  await staying[0];
  expect(await ask({ client, leaveAt: `${url}/leave` })).toBe("left");
  expect(await Promise.all(staying)).toEqual(Array(4).fill("a for anyone"));
  expect(Date.now() - started).toBeGreaterThanOrEqual(550);
});
