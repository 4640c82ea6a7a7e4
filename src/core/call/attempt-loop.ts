import { Code } from "@connectrpc/connect";
import type { HeaderMap } from "../base/headers.js";
import { toFailure } from "../errors/classify.js";
import type { Failure } from "../errors/failure.js";
import { decideRetry, firstTry } from "../retry/decide.js";
import { Attempt } from "./attempt.js";
import { reportRejection } from "./authorize.js";
import type { RunAttempts } from "./runtime.js";

/** The attempt loop. */
export const runAttempts: RunAttempts = async (
  call,
  send,
  canReplay = () => true,
  used = firstTry,
) => {
  const { budget } = call.runtime;
  let state = used;
  let replayed = false;
  /** The last attempt was UNAUTHENTICATED: how it failed, and the credentials that it had. */
  let rejected: [Failure, HeaderMap] | undefined;

  const record = (reason: Failure, delayMs: number): void => {
    const error = call.describe(reason, !!reason.outcomeUnknown);
    call.earlier.push(error);
    call.emit({ type: "retry", delayMs, error });
  };

  for (;;) {
    if (call.failure) throw call.failure;
    const previous = rejected;
    rejected = undefined;
    let attempt: Attempt | undefined;
    try {
      const credentials = await call.runtime.authorize(call);
      if (previous) {
        if (`${[...previous[1]]}` === `${[...(credentials ?? [])]}`)
          return Promise.reject(previous[0]);
        record(previous[0], 0);
      }
      const current = new Attempt(call, credentials);
      attempt = current;
      const result = await current.run(() => send(current));
      current.stopTimer();
      budget.refund(state.retries > 0);
      return result;
    } catch (thrown) {
      const reason = attempt?.fail(thrown) ?? toFailure(thrown);
      if (call.failure) throw call.failure;

      if (reason.code === Code.Unauthenticated && attempt?.credentials) {
        await reportRejection(call, attempt.credentials);
        // One replay, which costs no attempt or budget, if the credentials turn out to differ (A3).
        if (replayed || !canReplay()) throw reason;
        replayed = true;
        rejected = [reason, attempt.credentials];
        continue;
      }

      const retry = decideRetry(call.policy, reason, state, call.timeLeft(), Math.random());
      if (!retry || !canReplay() || (retry.state.retries > state.retries && !budget.take())) {
        throw reason;
      }
      state = retry.state;
      record(reason, retry.delayMs);
      if (retry.delayMs) await call.sleep(retry.delayMs);
    }
  }
};
