import { Code } from "@connectrpc/connect";
import { aCount, numberRule, shape } from "../../core/base/check.js";
import { isWorkers } from "../../core/base/shared-work.js";
import { startTimer } from "../../core/base/timer.js";
import type { Call } from "../../core/call/call.js";
import type { Plugin } from "../../core/client/plugin.js";
import { failure } from "../../core/errors/failure.js";

/** The options of {@link rateLimiter}. */
export interface RateLimiterOptions {
  /** Attempts a second, on average. It may be a fraction. */
  perSecond: number;
  /** How many attempts may go at once after a quiet spell. @default 1 */
  burst?: number | undefined;
  /** How many attempts may wait. One more fails at once. @default 1000 */
  maxQueue?: number | undefined;
}

const timerLatenessMs = 4;

/** A token bucket with a queue. Its one timer runs only while something waits. */
class Bucket {
  readonly #intervalMs: number;
  readonly #burst: number;
  readonly #maxQueue: number;
  readonly #queue = new Set<() => void>();
  #tokens: number;
  #filledAt = performance.now();
  #stopTimer?: () => void;

  constructor({ perSecond, burst = 1, maxQueue = 1000 }: RateLimiterOptions) {
    this.#intervalMs = 1000 / perSecond;
    this.#burst = burst;
    this.#maxQueue = maxQueue;
    this.#tokens = burst;
  }

  /** Waits for the call's turn. */
  async take(call: Call): Promise<void> {
    this.#drain();
    const waitMs = Math.ceil((this.#queue.size + 1 - this.#tokens) * this.#intervalMs);
    const borrowed = Math.max(0, Math.ceil(-this.#tokens));
    const isFull = this.#queue.size + borrowed >= this.#maxQueue;
    if (waitMs > 0 && (isFull || waitMs >= call.timeLeft())) {
      const why = isFull ? "its queue is full" : "the wait would pass the deadline";
      throw failure(`the client's rate limit is reached, and ${why}`, Code.ResourceExhausted, {
        kind: "rate_limit",
        minDelayMs: waitMs,
      });
    }
    await (isWorkers ? this.#borrow(call, waitMs) : this.#enqueue(call));
  }

  /**
   * Takes a token before it is earned, and waits that out on the call's own timer. On Workers the
   * queue's one timer would stop with the request that set it.
   */
  async #borrow(call: Call, waitMs: number): Promise<void> {
    this.#tokens--;
    if (waitMs > 0) await call.wait(waitMs);
  }

  #enqueue(call: Call): Promise<void> {
    return new Promise((resolve, reject) => {
      const admit = (): void => {
        stopWatching();
        resolve();
      };
      this.#queue.add(admit);
      const stopWatching = call.onEnd((reason) => {
        this.#queue.delete(admit);
        this.#drain();
        reject(reason);
      });
      this.#drain();
    });
  }

  /** Adds the tokens that time has brought, and lets through as many as they pay for. */
  #drain(): void {
    const now = performance.now();
    const earned = this.#tokens + (now - this.#filledAt) / this.#intervalMs;
    // A timer fires a little late. Whoever waited keeps that time, or the rate would fall short.
    const hasWaited = this.#queue.size > 0 && this.#stopTimer;
    const allowance = hasWaited ? Math.max(1, timerLatenessMs / this.#intervalMs) : 0;
    this.#tokens = Math.min(this.#burst + allowance, earned);
    this.#filledAt = now;
    for (const admit of this.#queue) {
      if (this.#tokens < 1) break;
      this.#tokens--;
      this.#queue.delete(admit);
      admit();
    }
    this.#stopTimer?.();
    this.#stopTimer =
      this.#queue.size > 0
        ? startTimer((1 - this.#tokens) * this.#intervalMs, () => this.#drain())
        : undefined;
  }
}

/**
 * Spaces a client's attempts, retries too, to stay within a rate (H3). Attempts wait in order. One
 * whose wait would pass its deadline, or that finds the queue full, fails at once with kind
 * `rate_limit`. Clients that are given the same limiter share its rate.
 *
 * @example
 * createClient(OrderService, { baseUrl, plugins: [rateLimiter({ perSecond: 25, burst: 5 })] });
 */
export function rateLimiter(options: RateLimiterOptions): Plugin {
  const perSecond = numberRule("a number above 0", (value) => value > 0);
  const maxQueue = numberRule(
    "a whole number of 0 or more",
    (value) => Number.isInteger(value) && value >= 0,
  );
  shape({ perSecond, burst: aCount, maxQueue })(options, "");
  perSecond(options.perSecond, "perSecond");
  const bucket = new Bucket(options);
  return {
    name: "rateLimiter",
    middleware: () => ({
      async authorize(plan, next) {
        await bucket.take(plan.call);
        return next(plan);
      },
    }),
  };
}
