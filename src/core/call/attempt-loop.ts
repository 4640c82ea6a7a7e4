import { Code } from "@connectrpc/connect";
import type { HeaderMap } from "../base/headers.js";
import { toFailure } from "../errors/classify.js";
import type { Failure } from "../errors/failure.js";
import { decideRetry, firstTry } from "../retry/decide.js";
import { Attempt } from "./attempt.js";
import { areSameCredentials, reportRejection } from "./authorize.js";
import type { Plan } from "./plan.js";
import type { Requests } from "./request.js";

/** The two steps of an attempt, each with its middleware round it. */
export interface AttemptSteps {
  authorize(plan: Plan): Promise<HeaderMap | undefined>;
  attempt<Result>(attempt: Attempt, send: () => Promise<Result>): Promise<Result>;
}

/** Makes attempts until one succeeds or no other may follow, and then throws the last failure. */
export async function runAttempts<Request extends Requests, Result>(
  plan: Plan<Request, Result>,
  steps: AttemptSteps,
): Promise<Result> {
  const { call, request, policy } = plan;
  const { budget } = call.client;
  let used = plan.used ?? firstTry;
  let hasReplayed = false;
  /** Set if the last attempt was UNAUTHENTICATED. */
  let rejection: { reason: Failure; credentials: HeaderMap } | undefined;

  for (;;) {
    if (call.failure) throw call.failure;
    const previous = rejection;
    rejection = undefined;
    let attempt: Attempt | undefined;
    try {
      const credentials = await steps.authorize(plan);
      if (previous) {
        // Returned and not thrown, so that the `catch` below does not weigh a retry.
        if (areSameCredentials(previous.credentials, credentials))
          return Promise.reject(previous.reason);
        call.recordRetry(previous.reason, 0);
      }
      const current = new Attempt(call, credentials);
      attempt = current;
      const result = await current.run(() =>
        steps.attempt(current, () => plan.send(current, request)),
      );
      current.succeed();
      budget.refund(used.retries > 0);
      return result;
    } catch (thrown) {
      const reason = attempt?.fail(thrown) ?? toFailure(thrown);
      if (call.failure) throw call.failure;

      if (reason.code === Code.Unauthenticated && attempt?.credentials) {
        await reportRejection(call, attempt.credentials);
        // One replay, which costs no attempt or budget, if the credentials turn out to differ (A3).
        if (hasReplayed || !request.isWhole) throw reason;
        hasReplayed = true;
        rejection = { reason, credentials: attempt.credentials };
        continue;
      }

      const retry = decideRetry(policy, reason, used, call.timeLeft(), Math.random());
      if (!retry || !request.isWhole) throw reason;
      const isFree = retry.state.retries === used.retries;
      if (!isFree && !budget.take()) throw reason;
      used = retry.state;
      call.recordRetry(reason, retry.delayMs);
      if (retry.delayMs > 0) await call.wait(retry.delayMs);
    }
  }
}
