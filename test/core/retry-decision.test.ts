import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decideRetry, firstTry } from "../../src/core/retry/decide.js";
import { parsePushback, parseRetryAfter } from "../../src/core/retry/hints.js";

const holds = (...args) => fc.assert(fc.property(...args), { seed: 20_261_220, numRuns: 3000 });
const ms = fc.integer({ min: 0, max: 100_000 });
const code = fc.integer({ min: 1, max: 16 });
const maybe = (value) => fc.option(value, { nil: undefined, freq: 2 });

const policy = fc.record({
  maxAttempts: fc.integer({ min: 1, max: 8 }),
  initialBackoffMs: fc.integer({ min: 0, max: 1000 }),
  maxBackoffMs: ms,
  backoffMultiplier: fc.double({ min: 1, max: 10, noNaN: true }),
  codes: fc.array(code),
  idempotent: fc.boolean(),
});
const failure = fc.record({
  retryability: fc.constantFrom("refused", "unsent", "transient", "status", "final"),
  code,
  pushbackMs: maybe(fc.oneof(fc.constant(-1), ms)),
  minDelayMs: maybe(ms),
});
const state = fc.record({ retries: fc.nat(8), backoffs: fc.nat(2000), resent: fc.constant(true) });
const timeLeft = fc.oneof(ms, fc.constant(Infinity));
const random = fc.double({ min: 0, max: 1, maxExcluded: true, noNaN: true });

/** Checks a property of each retry that is granted, and that enough were for it to mean something. */
function ofEveryRetry(check) {
  let granted = 0;
  holds(fc.record({ policy, failure, state, timeLeft, random }), (input) => {
    const retry = decideRetry(
      input.policy,
      input.failure,
      input.state,
      input.timeLeft,
      input.random,
    );
    if (!retry) return;
    granted++;
    check(retry, input);
  });
  expect(granted).toBeGreaterThan(200);
}

describe("the retry decision", () => {
  test("never repeats an unsafe request that may have run", () =>
    ofEveryRetry((_, { policy, failure }) => {
      if (!policy.idempotent) expect(["refused", "unsent"]).toContain(failure.retryability);
    }));

  test("never retries a final failure, an unlisted status or a refusal by pushback", () =>
    ofEveryRetry((_, { policy, failure }) => {
      expect(failure.retryability).not.toBe("final");
      expect(failure.pushbackMs).not.toBe(-1);
      if (failure.retryability === "status") expect(policy.codes).toContain(failure.code);
    }));

  test("never waits past the deadline, or past a minute without one", () =>
    ofEveryRetry(({ delayMs }, { timeLeft }) => {
      expect(delayMs).toBeGreaterThanOrEqual(0);
      expect(delayMs).toBeLessThan(timeLeft === Infinity ? 60_001 : timeLeft);
    }));

  test("waits exactly a pushback, and otherwise at least the hint and at most the cap", () =>
    ofEveryRetry(({ delayMs }, { policy, failure: { pushbackMs, minDelayMs = 0 } }) => {
      if (pushbackMs !== undefined) return void expect(delayMs).toBe(pushbackMs);
      expect(delayMs).toBeGreaterThanOrEqual(minDelayMs);
      expect(delayMs).toBeLessThanOrEqual(Math.max(minDelayMs, policy.maxBackoffMs * 1.2001));
    }));

  test("grants exactly maxAttempts, and one more if a stream was refused", () =>
    holds(policy, fc.constantFrom("unsent", "refused"), random, (policy, retryability, random) => {
      let attempts = 0;
      for (let next = { state: firstTry }; next; attempts++) {
        next = decideRetry(policy, { retryability, code: 14 }, next.state, 1e9, random);
      }
      expect(attempts).toBe(policy.maxAttempts + (retryability === "refused" ? 1 : 0));
    }));
});

describe("the header parsers", () => {
  const second = fc.integer({ min: 1e9, max: 2.5e9 });
  const junk = fc.oneof(fc.string(), fc.stringMatching(/^[-+ .,:\deExGMT]{1,12}$/));

  test("read a pushback of any 31-bit number", () =>
    holds(fc.nat(), (n) => parsePushback(`${n}`) === n));

  test("take any other pushback to mean stop", () =>
    holds(fc.oneof(junk, fc.bigInt().map(String)), (text) => {
      const isCanonical = `${Number(text) >>> 0}` === text && Number(text) < 2 ** 31;
      expect(parsePushback(text)).toBe(isCanonical ? Number(text) : -1);
    }));

  test("read Retry-After in all three date forms, whatever the time zone", () =>
    holds(second, second, (at, now) => {
      const date = new Date(at * 1000);
      const [weekday, day, month, year, time] = date.toUTCString().split(/,? /);
      const longWeekday = weekdays[date.getUTCDay()];
      for (const form of [
        date.toUTCString(),
        `${longWeekday}, ${day}-${month}-${year.slice(2)} ${time} GMT`,
        `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`,
      ]) {
        expect(parseRetryAfter(form, now * 1000), form).toBe(Math.max(0, at - now) * 1000);
      }
    }));

  test("read Retry-After in whole seconds, and ignore anything else", () =>
    holds(junk, (text) => {
      const isWhole = text !== "" && [...text].every((char) => "0123456789".includes(char));
      expect(parseRetryAfter(text, 0)).toBe(isWhole ? Number(text) * 1000 : undefined);
    }));

  test.each([
    "soon 5",
    "2030-01-01",
    "Sun, 06 Nov 2044 08:49:37 PST",
    "Sun, 45 Nov 2044 08:49:37 GMT",
  ])("ignore the near-date %s", (text) => expect(parseRetryAfter(text, 0)).toBeUndefined());
});

const weekdays = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
process.env.TZ = "Asia/Kathmandu";
