import type { Code } from "@connectrpc/connect";
import type { Verdict } from "../errors/failure.js";
import type { ResolvedPolicy } from "../policy/resolve.js";

/** What a call has used up so far. */
export interface RetryState {
  /** Retries that counted against `maxAttempts`. */
  retries: number;
  /** Backoff waits since the start, or since the last pushback. */
  backoffs: number;
  /** The one free resend of a refused stream is spent. */
  resent: boolean;
}

/** A retry: how long to wait for it, and the call's state after it. */
export interface Retry {
  delayMs: number;
  state: RetryState;
}

export const firstTry: RetryState = { retries: 0, backoffs: 0, resent: false };

/** The longest wait of a call with no deadline (R5). */
const maxWaitMs = 60_000;

/**
 * The retry decision (R1 to R5): whether to retry, and after how long. A retry that raises
 * `state.retries` also needs a token from the budget.
 *
 * @param timeLeftMs until the call's deadline, or `Infinity`
 * @param random from 0 up to 1
 */
export function decideRetry(
  policy: ResolvedPolicy,
  failure: Verdict & { code: Code },
  state: RetryState,
  timeLeftMs: number,
  random: number,
): Retry | undefined {
  const { retryability, pushbackMs, minDelayMs = 0 } = failure;
  if (retryability === "refused" && !state.resent)
    return { delayMs: 0, state: { ...state, resent: true } };

  const neverRan = retryability === "refused" || retryability === "unsent";
  const mayPass =
    retryability === "transient" ||
    (retryability === "status" && policy.codes.includes(failure.code));
  if (!neverRan && !(mayPass && policy.idempotent)) return undefined;
  if (state.retries + 1 >= policy.maxAttempts || pushbackMs === -1) return undefined;

  // After a thousand retries the power is Infinity, and 0 times that is NaN.
  const grown = policy.initialBackoffMs * policy.backoffMultiplier ** state.backoffs || 0;
  const backoffMs = withJitter(Math.min(grown, policy.maxBackoffMs), random);
  const delayMs = pushbackMs ?? Math.max(minDelayMs, backoffMs);
  if (timeLeftMs === Infinity ? delayMs > maxWaitMs : delayMs >= timeLeftMs) return undefined;

  const backoffs = pushbackMs === undefined ? state.backoffs + 1 : 0;
  return { delayMs, state: { ...state, retries: state.retries + 1, backoffs } };
}

/** Moves a wait by up to a fifth either way, so that clients do not come back together. */
export function withJitter(ms: number, random: number): number {
  return ms * (0.8 + 0.4 * random);
}
