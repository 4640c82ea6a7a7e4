import { Code } from "@connectrpc/connect";
import type { Call } from "../../core/call/call.js";
import { type Failure, failure, invalid } from "../../core/errors/failure.js";

/**
 * Lets one call skip its waits. Skipped time counts against its deadline as real time does, so the
 * retry decision (R5) comes out as it would have.
 */
export class CallClock {
  readonly #call: Call;
  #skippedMs = 0;
  #waitedMs = 0;
  #stopTimer?: () => void;

  constructor(call: Call) {
    this.#call = call;
    const timeLeft = call.timeLeft.bind(call);
    const sleep = call.sleep.bind(call);
    call.timeLeft = () => timeLeft() - this.#skippedMs;
    call.sleep = (ms) => {
      this.#waitedMs += ms;
      this.#skip(ms);
      // One turn of the event loop, so that a call that retries for ever can still be stopped.
      return sleep(0);
    };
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
    const ownMs = (hasOwnLimit && call.policy.attemptTimeoutMs) || Infinity;
    if (ownMs < call.timeLeft()) {
      this.#skip(ownMs);
      return failure(`attempt: no result within ${ownMs} ms`, Code.DeadlineExceeded, {
        retryability: "transient",
        outcomeUnknown: true,
      });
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

  #skip(ms: number): void {
    const call = this.#call;
    this.#skippedMs += ms;
    // The call's own timer knows nothing of the time that was skipped.
    this.#stopTimer?.();
    this.#stopTimer = call.after(Math.max(0, call.timeLeft()), () => call.end(call.timedOut()));
  }
}
