// Ways to give a client a bug from outside, which hold however its source is arranged.
import type { Attempt } from "../../../../src/core/call/attempt.js";
import type { Call } from "../../../../src/core/call/call.js";
import type { Middleware } from "../../../../src/core/call/middleware.js";
import { toFailure } from "../../../../src/core/errors/classify.js";
import type { Failure } from "../../../../src/core/errors/failure.js";
import type { ResolvedPolicy } from "../../../../src/core/policy/resolve.js";

/** Decides each call's retries by a changed policy. */
export function retryingBy(change: (call: Call) => Partial<ResolvedPolicy> | false): Middleware {
  const stage = (plan, next) => next({ ...plan, policy: { ...plan.policy, ...change(plan.call) } });
  return { unary: stage, stream: stage };
}

export function beforeEachAttempt(change: (attempt: Attempt) => unknown): Middleware {
  return {
    attempt(attempt, send) {
      change(attempt);
      return send();
    },
  };
}

/** Changes the verdict on each failed attempt. */
export function misjudging(change: (failure: Failure) => Partial<Failure> | false): Middleware {
  return {
    attempt: (_attempt, send) =>
      send().catch((thrown) => {
        const failure = toFailure(thrown);
        throw Object.assign(failure, change(failure));
      }),
  };
}

export function beforeCredentials(change: (call: Call) => unknown): Middleware {
  return {
    authorize(plan, next) {
      change(plan.call);
      return next(plan);
    },
  };
}
