import type { UnaryResponse } from "@connectrpc/connect";
import { defer } from "../../core/base/deferred.js";
import { startTimer } from "../../core/base/timer.js";
import type { Attempt } from "../../core/call/attempt.js";
import type { UnaryPlan } from "../../core/call/plan.js";
import { canceled } from "../../core/call/scope.js";
import { toFailure } from "../../core/errors/classify.js";
import type { Failure, Verdict } from "../../core/errors/failure.js";
import type { HedgingPolicy } from "../../core/policy/feature-policy.js";
import { decideRetry, firstTry } from "../../core/retry/decide.js";

/**
 * Runs a call's attempts side by side. Each goes through the attempt loop alone, and so keeps its
 * replay with new credentials (A3) and its resend of a refused stream (R1).
 */
export class HedgedCall {
  readonly #plan: UnaryPlan;
  readonly #hedging: Required<HedgingPolicy>;
  readonly #next: (plan: UnaryPlan) => Promise<UnaryResponse>;
  readonly #outcome = defer<UnaryResponse>();
  readonly #live = new Set<Attempt>();
  #launched = 0;
  #running = 0;
  #mayLaunch = true;
  #isOver = false;
  /** The server's hint holds back every further attempt until then. */
  #notBefore = 0;
  /** Set while no attempt is running: the failure that is the result unless another follows. */
  #lastFailure?: Failure;
  #stopTimer?: () => void;

  constructor(
    plan: UnaryPlan,
    hedging: Required<HedgingPolicy>,
    next: (plan: UnaryPlan) => Promise<UnaryResponse>,
  ) {
    this.#plan = plan;
    this.#hedging = hedging;
    this.#next = next;
  }

  run(): Promise<UnaryResponse> {
    this.#plan.call.onEnd((reason) => this.#fail(reason));
    this.#launchNext();
    return this.#outcome.promise;
  }

  #launchNext(): void {
    const isAllowed = this.#launched === 0 || this.#plan.call.client.budget.take();
    if (isAllowed) this.#launch();
    this.#mayLaunch = isAllowed && this.#launched < this.#hedging.maxAttempts;
    this.#schedule(this.#hedging.delayMs);
  }

  #launch(): void {
    const plan = this.#plan;
    if (this.#lastFailure) plan.call.recordRetry(this.#lastFailure, 0);
    this.#lastFailure = undefined;
    const used = { ...firstTry, retries: this.#launched };
    this.#launched++;
    this.#running++;
    let wasSent = false;
    const send: UnaryPlan["send"] = async (attempt, request) => {
      if (this.#isOver) throw lost();
      wasSent = true;
      this.#live.add(attempt);
      try {
        return await plan.send(attempt, request);
      } finally {
        this.#live.delete(attempt);
      }
    };
    this.#next({ ...plan, policy: { ...plan.policy, maxAttempts: 1 }, used, send }).then(
      (response) => {
        this.#outcome.resolve(response);
        this.#finish();
      },
      (thrown) => this.#onFailure(toFailure(thrown), wasSent),
    );
  }

  #schedule(delayMs: number): void {
    this.#stopTimer?.();
    if (this.#mayLaunch) {
      const waitMs = Math.max(delayMs, this.#notBefore - performance.now());
      this.#stopTimer = startTimer(waitMs, () => this.#launchNext());
    } else if (this.#lastFailure) {
      this.#fail(this.#lastFailure);
    }
  }

  #onFailure(reason: Failure, wasSent: boolean): void {
    if (this.#isOver) return;
    this.#running--;
    // A breaker, a limiter or the credentials held this one back, which says nothing about the others.
    if (!wasSent && this.#running > 0) {
      this.#mayLaunch = false;
      this.#stopTimer?.();
      return;
    }
    const withoutHint = { ...reason, pushbackMs: undefined, minDelayMs: undefined };
    if (this.#waitAfter(withoutHint) === undefined) {
      this.#fail(reason);
      return;
    }
    const waitMs = this.#waitAfter(reason);
    // A hint that says stop, or that passes the deadline, ends the hedging but not the attempts under way.
    if (waitMs === undefined) this.#mayLaunch = false;
    else this.#notBefore = Math.max(this.#notBefore, performance.now() + waitMs);
    if (this.#running > 0) this.#plan.call.recordRetry(reason, 0);
    else this.#lastFailure = reason;
    this.#schedule(0);
  }

  /** Asks the retry decision if a failure allows another attempt, and what wait its hint asks for. */
  #waitAfter(reason: Verdict & Pick<Failure, "code">): number | undefined {
    const { call, policy } = this.#plan;
    const noBackoff = { ...policy, maxAttempts: Infinity, initialBackoffMs: 0 };
    const used = { ...firstTry, resent: true };
    return decideRetry(noBackoff, reason, used, call.timeLeft(), 0)?.delayMs;
  }

  #fail(reason: Failure | undefined): void {
    this.#outcome.reject(reason);
    this.#finish();
  }

  #finish(): void {
    this.#isOver = true;
    this.#stopTimer?.();
    for (const attempt of this.#live) attempt.end(lost());
  }
}

function lost(): Failure {
  return canceled("another attempt has answered");
}
