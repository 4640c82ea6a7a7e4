import {
  bearer,
  Code,
  cachedToken,
  circuitBreaker,
  hedging,
  rateLimiter,
  readRateLimit,
  settle,
} from "protokeel";
import { describe, expect, test, vi } from "vitest";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import * as web from "../../src/web.js";
import { echoClient, errorOf } from "../support/clients.js";
import { always, failWith, never, scriptedClient, status } from "../support/fake-transport.js";
import { useFakeClock } from "../support/feature-client.js";

const unavailable = status(Code.Unavailable);
const after = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function ran(promise) {
  await vi.runAllTimersAsync();
  return promise;
}

describe("hedging", () => {
  const hedged = (script, options = {}) =>
    scriptedClient(script, { plugins: [hedging({ delayMs: 50, maxAttempts: 3 })], ...options });

  test("sends an attempt after each delay, all with one key, and leaves no timer", async () => {
    useFakeClock();
    const { client, gaps, attempts } = hedged((n) => n < 3 && never());
    // With a deadline, the stalled handlers in this process would have timers of their own.
    const call = client.create({}, { timeoutMs: 0 });
    await vi.advanceTimersByTimeAsync(100);
    await call;
    expect([gaps(), vi.getTimerCount()]).toEqual([[50, 50], 0]);
    expect(new Set(attempts.map(({ message }) => message.requestId)).size).toBe(1);
  });

  test("stops when the budget is spent", async () => {
    useFakeClock();
    const { client, attempts } = hedged(never, { timeoutMs: 1000 });
    await ran(Promise.all(Array.from({ length: 80 }, () => errorOf(client.read({})))));
    expect(attempts).toHaveLength(180);
  });

  test("waits for a slow attempt when a later one fails, and lists the failures", async () => {
    useFakeClock();
    const { client } = hedged(async (n) =>
      Promise.reject(n > 1 ? unavailable : await after(500).then(() => status(Code.NotFound))),
    );
    expect(await ran(errorOf(client.read({})))).toMatchObject({
      kind: "not_found",
      attempts: [{}, {}],
    });
  });

  test("replays with a new token, and is off for a call with retries off", async () => {
    useFakeClock();
    let tokens = 0;
    const auth = cachedToken(() => `t${++tokens}`);
    const { client, sent } = hedged(
      (n) => (n === 1 ? Promise.reject(status(Code.Unauthenticated)) : n > 2 && after(500)),
      { auth },
    );
    await ran(client.read({}).then(() => client.read({}, { retry: false })));
    expect(sent("authorization")).toEqual(["Bearer t1", "Bearer t2", "Bearer t2"]);
  });

  test("does not report an attempt after its call has ended", async () => {
    useFakeClock();
    const events = [];
    let asked = 0;
    const auth = { getHeaders: () => (++asked === 1 ? {} : after(500).then(() => ({}))) };
    const { client, attempts } = hedged(() => after(70), {
      auth,
      onEvent: ({ type }) => events.push(type),
    });
    await ran(client.read({}));
    expect([events, attempts.length]).toEqual([["attempt", "end"], 1]);
  });
});

describe("several endpoints", () => {
  test("one that keeps failing is probed after 1, 2 and 4 s, by one call each time", async () => {
    const now = useFakeClock();
    const probes = [];
    const fetch = async (url) => {
      if (!url.includes("down"))
        return new Response("", { headers: { "content-type": "application/proto" } });
      probes.push(now());
      return new Response("", { status: 503 });
    };
    const client = echoClient({
      baseUrl: ["https://down.test", "https://up.test"],
      fetch,
      retry: { initialBackoffMs: 0 },
    });
    while (now() <= 7000) {
      await Promise.all(Array.from({ length: now() ? 4 : 1 }, () => client.read({})));
      await vi.advanceTimersByTimeAsync(500);
    }
    expect(probes).toEqual([0, 1000, 3000, 7000]);
  });

  test("each URL is checked, and a browser bundle says that it needs the plugin", () => {
    expect(() => echoClient({ baseUrl: [] })).toThrow("baseUrl must be one URL or more");
    expect(() => echoClient({ baseUrl: ["https://a.test", "b.test"] })).toThrow('got "b.test"');
    expect(() => web.createClient(EchoService, { baseUrl: ["https://a.test"] })).toThrow(
      "failover()",
    );
  });

  test("credentials go to none if one is plain HTTP", async () => {
    const fetch = vi.fn();
    const client = echoClient({
      baseUrl: ["https://a.test", "http://b.test"],
      fetch,
      headers: { authorization: "x" },
    });
    expect(await errorOf(client.read({}))).toMatchObject({ kind: "validation" });
    expect(fetch).not.toHaveBeenCalled();
  });
});

describe("the circuit breaker", () => {
  test("opens, says for how long, and opens again when its probe fails", async () => {
    useFakeClock();
    const plugins = [circuitBreaker({ failures: 2, openMs: 1000 })];
    const { client, attempts } = scriptedClient(failWith(unavailable, unavailable, unavailable), {
      plugins,
      retry: false,
    });
    const log = [];
    for (const wait of [0, 0, 400, 600, 999, 1, 0]) {
      await vi.advanceTimersByTimeAsync(wait);
      const { error } = await settle(client.read({}));
      log.push([attempts.length, error?.retryAfterMs]);
    }
    expect(log).toEqual([
      [1, undefined],
      [2, undefined],
      [2, 600],
      [3, undefined],
      [3, 1],
      [4, undefined],
      [5, undefined],
    ]);
  });

  test("does not count a cancellation, and is shared by the clients that are given it", async () => {
    const plugins = [circuitBreaker({ failures: 1 })];
    const hanging = scriptedClient(never, { plugins });
    const abort = new AbortController();
    const cancelled = errorOf(hanging.client.read({}, { signal: abort.signal }));
    await vi.waitFor(() => expect(hanging.attempts).toHaveLength(1));
    abort.abort();
    await cancelled;
    const failing = scriptedClient(always(unavailable), { plugins });
    await errorOf(failing.client.write({}));
    expect(failing.attempts).toHaveLength(1);
    expect(await errorOf(hanging.client.write({}))).toMatchObject({
      kind: "unavailable",
      outcomeUnknown: false,
    });
  });
});

describe("plugins together", () => {
  test("a breaker closes when its probe has to log in through the same client", async () => {
    useFakeClock();
    const auth = bearer(async () => (await client.ping({ text: "token" })).text);
    const plugins = [circuitBreaker({ failures: 1, openMs: 1000 })];
    const { client } = scriptedClient(failWith(unavailable), { plugins, auth, retry: false });
    await errorOf(client.read({}));
    await vi.advanceTimersByTimeAsync(1000);
    expect(await client.read({ text: "a" })).toMatchObject({ text: "a" });
  });

  test("two limiters both apply", async () => {
    useFakeClock();
    const plugins = [rateLimiter({ perSecond: 1 }), rateLimiter({ perSecond: 1000 })];
    const { client, gaps } = scriptedClient(() => {}, { plugins });
    await ran(Promise.all([client.read({}), client.read({})]));
    expect(gaps()[0]).toBeGreaterThanOrEqual(1000);
  });
});

describe("the rate limiter", () => {
  test("lets a burst through, then the rest in order and evenly, and a cancelled call gives up its place", async () => {
    useFakeClock();
    const { client, attempts, gaps } = scriptedClient(() => {}, {
      plugins: [rateLimiter({ perSecond: 10, burst: 2 })],
    });
    const abort = new AbortController();
    const calls = [..."abcde"].map((text) =>
      settle(client.read({ text }, { signal: text === "c" ? abort.signal : undefined })),
    );
    await vi.advanceTimersByTimeAsync(50);
    abort.abort();
    await ran(Promise.all(calls));
    expect([attempts.map(({ message }) => message.text).join(""), gaps()]).toEqual([
      "abde",
      [0, 100, 100],
    ]);
  });

  test("keeps to a rate above the timers' grain, and saves up no more than its burst", async () => {
    const now = useFakeClock();
    const { client, attempts } = scriptedClient(() => {}, {
      plugins: [rateLimiter({ perSecond: 4000 })],
    });
    await vi.advanceTimersByTimeAsync(10_000);
    await ran(Promise.all(Array.from({ length: 201 }, () => client.read({}))));
    expect([now(), attempts.filter(({ at }) => at === attempts[0].at).length]).toEqual([10_050, 1]);
  });

  test("leaves no timer when its last waiter is cancelled", async () => {
    useFakeClock();
    const { client } = scriptedClient(() => {}, { plugins: [rateLimiter({ perSecond: 1 })] });
    await client.read({});
    const waiting = errorOf(client.read({}));
    client.close();
    expect([(await waiting).kind, vi.getTimerCount()]).toEqual(["canceled", 0]);
  });
});

test.each([
  [() => rateLimiter({}), "perSecond must be a number above 0, got undefined"],
  [() => rateLimiter({ perSecond: 1, burst: 0 }), "burst must be a whole number of 1 or more"],
  [() => circuitBreaker({ threshold: 5 }), "threshold is not an option here; use failures, openMs"],
  [() => hedging({ delayMs: "5" }), "delayMs must be a number"],
  [
    () => echoClient({ baseUrl: "https://a.test", plugins: [hedging] }),
    "plugins must be a plugin, got function",
  ],
])("a bad option is named: %#", (make, message) => expect(make).toThrow(message));

test.each([
  [{}, undefined],
  [{ ratelimit: "limit=10, remaining=3, reset=2" }, { limit: 10, remaining: 3, resetMs: 2000 }],
  [
    { ratelimit: '"a,b;r=1";r=3;pk=:YQ==:', "ratelimit-policy": '"a,b;r=1";q=9' },
    { limit: 9, remaining: 3 },
  ],
  [{ "ratelimit-limit": "10, 10;w=1", "x-ratelimit-limit": "99" }, { limit: 10 }],
  [{ "x-ratelimit-reset": "2000000005" }, { resetMs: 5000 }],
  [{ "x-ratelimit-reset": "2000000000250" }, { resetMs: 250 }],
  [{ "x-ratelimit-reset": "1900000000" }, { resetMs: 0 }],
  [{ ratelimit: '"a";r=1x', "x-ratelimit-limit": "1e3" }, undefined],
])("readRateLimit reads %j", (headers, expected) => {
  useFakeClock();
  vi.setSystemTime(2e12);
  expect(readRateLimit(new Headers(headers))).toEqual(expected);
});
