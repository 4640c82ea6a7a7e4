import type { DescMethod } from "@bufbuild/protobuf";
import { refuse } from "../../core/base/check.js";
import { defer } from "../../core/base/deferred.js";
import { startTimer } from "../../core/base/timer.js";
import type { Attempt } from "../../core/call/attempt.js";
import type { Call } from "../../core/call/call.js";
import type { RunAttempts } from "../../core/call/runtime.js";
import { canceled } from "../../core/call/scope.js";
import type { Plugin } from "../../core/client/plugin.js";
import { toFailure } from "../../core/errors/classify.js";
import {
  checkFeature,
  featurePolicy,
  type HedgingPolicy,
} from "../../core/policy/feature-policy.js";
import { methodName, type Overlay } from "../../core/policy/resolve.js";
import { decideRetry, firstTry } from "../../core/retry/decide.js";

/**
 * Hedges safe unary calls: when one is slow, a further attempt is sent, and the first success wins
 * (H1). With no argument it follows each method's `hedging` policy, as Node does unasked. With one,
 * it hedges every safe unary method of the client.
 *
 * @example
 * createClient(OrderService, { baseUrl, plugins: [hedging({ delayMs: 50 })] });
 */
export function hedging(everyMethod?: HedgingPolicy): Plugin {
  if (everyMethod !== undefined) checkFeature("hedging", everyMethod, "");
  return {
    name: "hedging",
    install(runtime, { policies }) {
      const { resolve, runAttempts } = runtime;
      const hedged = new WeakMap<DescMethod, Required<HedgingPolicy>>();
      runtime.resolve = (method) => {
        const resolved = { ...resolve(method), hedging: undefined };
        const policy = hedgingOf(method, resolved.idempotent, policies, everyMethod);
        if (policy) hedged.set(method, policy);
        return resolved;
      };
      runtime.runAttempts = (call, send, ...rest) => {
        const policy = hedged.get(call.method);
        // A call that turns retries off wants one attempt.
        return policy && !call.failure && !isSingle(call)
          ? hedge(call, send, policy, runAttempts)
          : runAttempts(call, send, ...rest);
      };
    },
  };
}

/** How a method is hedged, if it is. Throws if its own policy asks for what cannot be. */
export function hedgingOf(
  method: DescMethod,
  isSafe: boolean,
  overlay?: Overlay,
  everyMethod?: HedgingPolicy,
): Required<HedgingPolicy> | undefined {
  const found = featurePolicy("hedging", method, overlay, everyMethod);
  const { delayMs, maxAttempts = 2 } = found?.policy ?? {};
  if (!found || maxAttempts === 1) return undefined;
  const name = methodName(method);
  if (delayMs === undefined) refuse(`${name}: hedging.delayMs`, "set", "undefined");
  if (method.methodKind === "unary" && isSafe) return { delayMs, maxAttempts };
  if (found.isOwn) refuse("a method with hedging", "unary and safe to repeat", name);
  return undefined;
}

function isSingle({ options: { retry } }: Call): boolean {
  return retry === false || retry?.maxAttempts === 1;
}

/** Runs attempts side by side. Each goes through the attempt loop alone, which keeps A3 and R1's resend. */
function hedge<T>(
  call: Call,
  send: (attempt: Attempt) => Promise<T>,
  { delayMs, maxAttempts }: Required<HedgingPolicy>,
  runAttempts: RunAttempts,
): Promise<T> {
  // The retry decision then says if a failure allows another attempt, and what wait its hint asks for.
  const decisionPolicy = { ...call.policy, maxAttempts: Infinity, initialBackoffMs: 0 };
  call.policy = { ...call.policy, maxAttempts: 1 };
  const outcome = defer<T>();
  const live = new Set<Attempt>();
  let [left, running, isOver] = [maxAttempts, 0, false];
  /** The server's hint holds back every further attempt until then. */
  let notBefore = 0;
  /** Set while no attempt is running: the failure that is the result unless another follows. */
  let last: ReturnType<typeof toFailure> | undefined;
  let stopTimer = (): void => {};

  const finish = (): void => {
    isOver = true;
    stopTimer();
    for (const attempt of live) attempt.end(canceled("another attempt has answered"));
  };
  const fail = (reason: unknown): void => {
    outcome.reject(reason);
    finish();
  };
  const schedule = (ms: number): void => {
    stopTimer();
    if (left > 0) stopTimer = startTimer(Math.max(ms, notBefore - performance.now()), launch);
    else if (last) fail(last);
  };
  const record = (reason: NonNullable<typeof last>): void => {
    const error = call.describe(reason, !!reason.outcomeUnknown);
    call.earlier.push(error);
    call.emit({ type: "retry", delayMs: 0, error });
  };
  const onFailure = (thrown: unknown, wasSent: boolean): void => {
    if (isOver) return;
    // A breaker, a limiter or the credentials held this one back, which says nothing about the others.
    if (!wasSent && running > 1) {
      running--;
      left = 0;
      stopTimer();
      return;
    }
    const reason = toFailure(thrown);
    const decide = (pushbackMs?: number, minDelayMs?: number): number | undefined =>
      decideRetry(
        decisionPolicy,
        { ...reason, pushbackMs, minDelayMs },
        { ...firstTry, resent: true },
        call.timeLeft(),
        0,
      )?.delayMs;
    if (decide() === undefined) {
      fail(reason);
      return;
    }
    const waitMs = decide(reason.pushbackMs, reason.minDelayMs);
    // A hint that says stop, or that passes the deadline, ends the hedging but not the attempts under way.
    if (waitMs === undefined) left = 0;
    else notBefore = Math.max(notBefore, performance.now() + waitMs);
    if (--running > 0) record(reason);
    else last = reason;
    schedule(0);
  };
  function launch(): void {
    const retries = maxAttempts - left;
    left = retries === 0 || call.runtime.budget.take() ? left - 1 : -1;
    if (left >= 0) {
      if (last) record(last);
      last = undefined;
      running++;
      let wasSent = false;
      const sendThis = (attempt: Attempt): Promise<T> => {
        if (isOver) throw canceled("another attempt has answered");
        wasSent = true;
        live.add(attempt);
        return send(attempt).finally(() => live.delete(attempt));
      };
      runAttempts(call, sendThis, undefined, { ...firstTry, retries }).then(
        (result) => {
          outcome.resolve(result);
          finish();
        },
        (thrown) => onFailure(thrown, wasSent),
      );
    }
    schedule(delayMs);
  }

  call.onEnd(fail);
  launch();
  return outcome.promise;
}
