import { attemptTimedOut } from "../../core/call/attempt.js";
import type { Call } from "../../core/call/call.js";
import { type Failure, invalid } from "../../core/errors/failure.js";

/**
 * Lets one call skip its waits. Skipped time counts against its deadline as real time does, so the
 * retry decision (R5) comes out as it would have.
 */
export class CallClock {
  readonly #call: Call;
  #waitedMs = 0;

  constructor(call: Call) {
    this.#call = call;
  }

  skipWait(ms: number): void {
    this.#waitedMs += ms;
    this.#call.shortenDeadline(ms);
  }

  /** How long the call has slept since this was last asked. */
  takeWait(): number {
    const waitedMs = this.#waitedMs;
    this.#waitedMs = 0;
    return waitedMs;
  }

  /**
   * Skips to the first limit of an attempt that gets no answer, and gives its failure.
   *
   * @param hasOwnLimit the attempt timeout still holds, as no message has been delivered (D1)
   */
  timeOut(hasOwnLimit: boolean): Failure {
    const call = this.#call;
    const ownMs = hasOwnLimit ? call.policy.attemptTimeoutMs || Infinity : Infinity;
    if (ownMs < call.timeLeft()) {
      call.shortenDeadline(ownMs);
      return attemptTimedOut(ownMs);
    }
    const reason =
      call.timeLeft() < Infinity
        ? call.timedOut()
        : invalid(
            "a scripted timeout would never end, as the call has no deadline; give it timeoutMs",
          );
    call.end(reason);
    return reason;
  }
}
