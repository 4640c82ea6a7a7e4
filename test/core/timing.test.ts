import { getEventListeners } from "node:events";
import { Code } from "protokeel";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { RetryInfoSchema } from "../../gen/google/rpc/error_details_pb.js";
import { errorOf } from "../support/clients.js";
import { always, failWith, never, scriptedClient, status } from "../support/fake-transport.js";

beforeEach(() => {
  vi.useFakeTimers();
  vi.spyOn(Math, "random").mockReturnValue(0.5);
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** Lets the clock run until the call ends, and gives its result and how long it took. */
async function timed(call) {
  const start = Date.now();
  const result = call.then((value) => ({ value, ms: Date.now() - start }));
  await vi.runAllTimersAsync();
  return result;
}

const unavailable = status(Code.Unavailable);
const retryInfo = (seconds) => [{ desc: RetryInfoSchema, value: { retryDelay: { seconds } } }];

describe("backoff", () => {
  test("doubles from 100 ms, over four attempts", async () => {
    const { client, gaps, sent } = scriptedClient(always(unavailable));
    const { value } = await timed(errorOf(client.read({})));
    expect(gaps()).toEqual([100, 200, 400]);
    expect(sent("grpc-previous-rpc-attempts")).toEqual([null, "1", "2", "3"]);
    expect(value.message).toBe(
      "[unavailable] protokeel.test.v1.EchoService/Read: scripted, after 4 attempts",
    );
  });

  test.each([
    [0, 8000],
    [0.99999, 12_000],
  ])("is capped at 10 s before the random factor: %d", async (random, capped) => {
    vi.mocked(Math.random).mockReturnValue(random);
    const { client, gaps } = scriptedClient(always(unavailable), { retry: { maxAttempts: 10 } });
    await timed(errorOf(client.read({}, { timeoutMs: 0 })));
    expect(gaps().at(-1)).toBe(capped);
  });

  test("takes a call's settings over the client's, field by field", async () => {
    const { client, gaps } = scriptedClient(always(unavailable), {
      retry: { initialBackoffMs: 5 },
    });
    await timed(errorOf(client.read({}, { retry: { maxAttempts: 3 } })));
    expect(gaps()).toEqual([5, 10]);
  });

  test("starts again after a pushback", async () => {
    const pushback = status(Code.Unavailable, { "grpc-retry-pushback-ms": "7" });
    const { client, gaps } = scriptedClient(failWith(unavailable, pushback, unavailable));
    await timed(client.read({}));
    expect(gaps()).toEqual([100, 7, 100]);
  });
});

describe("hints", () => {
  test.each([
    ["pushback", { "grpc-retry-pushback-ms": "3", "retry-after": "9" }, retryInfo(8n), 3],
    ["RetryInfo", { "retry-after": "9" }, retryInfo(8n), 8000],
    ["Retry-After", { "retry-after": "9" }, [], 9000],
    ["backoff, if longer", { "retry-after": "0" }, [], 100],
  ])("%s sets the wait", async (_name, metadata, details, wait) => {
    const { client, gaps } = scriptedClient(
      failWith(status(Code.ResourceExhausted, metadata, details)),
    );
    await timed(client.read({}));
    expect(gaps()).toEqual([wait]);
  });

  test.each([
    ["no hint", {}, "exhausted"],
    ["a negative pushback", { "grpc-retry-pushback-ms": "-1", "retry-after": "1" }, "exhausted"],
    ["a wait past the deadline", { "retry-after": "30" }, "rate_limit"],
  ])("RESOURCE_EXHAUSTED with %s fails at once", async (_name, metadata, kind) => {
    const { client } = scriptedClient(always(status(Code.ResourceExhausted, metadata)));
    expect(await timed(errorOf(client.read({})))).toMatchObject({ value: { kind }, ms: 0 });
  });
});

describe("the deadline", () => {
  test("is 30 s by default", async () => {
    const { value, ms } = await timed(errorOf(scriptedClient(never).client.write({})));
    expect(ms).toBe(30_000);
    expect(value).toMatchObject({
      kind: "timeout",
      code: Code.DeadlineExceeded,
      outcomeUnknown: true,
    });
  });

  test("shrinks from one attempt to the next", async () => {
    const { client, sent } = scriptedClient(failWith(unavailable, unavailable));
    await timed(client.read({}, { timeoutMs: 1000.2 }));
    expect(sent("connect-timeout-ms")).toEqual(["1001", "901", "701"]);
  });

  test("covers the credentials", async () => {
    const { client } = scriptedClient(never, { auth: { getHeaders: never }, timeoutMs: 50 });
    expect(await timed(errorOf(client.write({})))).toMatchObject({
      value: { kind: "timeout", outcomeUnknown: false },
      ms: 50,
    });
  });

  test("may be months away", async () => {
    const timeoutMs = 100 * 86_400_000;
    const { ms } = await timed(errorOf(scriptedClient(never).client.read({}, { timeoutMs })));
    expect(ms).toBe(timeoutMs);
  });

  test.each([0, Infinity])("is absent at %d", async (timeoutMs) => {
    const { client, sent } = scriptedClient(() => new Promise((done) => setTimeout(done, 1e9)));
    await timed(client.read({}, { timeoutMs }));
    expect(sent("connect-timeout-ms")).toEqual([null]);
  });

  test("has passed if it is negative", async () => {
    const { client, attempts } = scriptedClient(never);
    expect(await errorOf(client.read({}, { timeoutMs: -1 }))).toMatchObject({ kind: "timeout" });
    expect(attempts).toEqual([]);
  });

  test("spans attempts that each time out", async () => {
    const { client, sent } = scriptedClient(never, { timeoutMs: 1000, attemptTimeoutMs: 600 });
    const { value, ms } = await timed(errorOf(client.read({})));
    expect(sent("connect-timeout-ms")).toEqual(["600", "300"]);
    expect([ms, value.kind, value.attempts.length]).toEqual([1000, "timeout", 1]);
  });

  test("of an attempt is lifted once a stream delivers", async () => {
    async function* watch() {
      yield {};
      await new Promise((done) => setTimeout(done, 60_000));
      yield {};
    }
    const { client } = scriptedClient(() => {}, {}, { watch });
    const messages = client.watch({}, { attemptTimeoutMs: 10 })[Symbol.asyncIterator]();
    const { value } = await timed(messages.next().then(() => messages.next()));
    expect(value.done).toBe(false);
  });
});

describe("cancelling", () => {
  test.each([
    ["an attempt", never, {}, 1],
    ["a backoff", always(unavailable), {}, 1],
    ["the credentials", never, { auth: { getHeaders: never } }, 0],
  ])("ends a call at once during %s", async (_name, script, options, sentCount) => {
    const { client, attempts } = scriptedClient(script, options);
    const abort = new AbortController();
    setTimeout(() => abort.abort("why"), 10);
    const result = await timed(errorOf(client.read({}, { signal: abort.signal })));
    expect(result).toMatchObject({ value: { kind: "canceled", cause: "why" }, ms: 10 });
    expect(attempts).toHaveLength(sentCount);
  });

  test("by a timeout signal is a timeout, and sends nothing if it came first", async () => {
    const { client, attempts } = scriptedClient(never);
    const signal = AbortSignal.abort(new DOMException("late", "TimeoutError"));
    expect(await errorOf(client.read({}, { signal }))).toMatchObject({ kind: "timeout" });
    expect(attempts).toEqual([]);
  });
});

test("ended calls leave no timer or listener, and share one listener while they run", async () => {
  const script = failWith(status(Code.NotFound), unavailable);
  const { client } = scriptedClient(script, { attemptTimeoutMs: 5000 });
  const { signal } = new AbortController();
  const calls = Promise.allSettled(Array.from({ length: 20 }, () => client.read({}, { signal })));
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(200);
  await calls;
  expect(getEventListeners(signal, "abort")).toHaveLength(0);
  expect(vi.getTimerCount()).toBe(0);
});
