import { Code } from "@connectrpc/connect";
import type { HeaderMap } from "../base/headers.js";
import { maxDelayMs } from "../base/timer.js";
import { toFailure } from "../errors/classify.js";
import { type Failure, failure, invalid } from "../errors/failure.js";
import type { ErrorKind } from "../errors/kinds.js";
import type { Call } from "./call.js";
import { Scope } from "./scope.js";
import { redactHeaders } from "./secrets.js";

/**
 * The server runs on the timeout that we sent it, and its timer may beat ours. A timeout or a reset
 * this close to the limit is the limit.
 */
export const timerSlackMs = 5;

/** The ways in which a server's own timer can end an attempt. */
const interruptions: readonly ErrorKind[] = ["timeout", "network", "canceled"];

/** One try at a call. A stream's attempt lasts as long as the stream. */
export class Attempt extends Scope {
  readonly call: Call;
  readonly credentials?: HeaderMap;
  readonly headers: HeaderMap;
  /** The time left, to tell the server (D2). */
  readonly timeoutMs?: number;
  /** The URL that it went to, if there was a choice. */
  endpoint?: string;
  readonly #stopTimer: () => void;
  readonly #successListeners: (() => void)[] = [];
  readonly #limitMs: number;
  /** When a unary attempt times out. */
  readonly #deadline: number;

  /** Throws if the attempt must not be sent. */
  constructor(call: Call, credentials?: HeaderMap) {
    const headers = headersOf(call, credentials);
    const timeLeft = call.timeLeft();
    if (timeLeft <= 0) call.end(call.timedOut());
    // A hedge may get its credentials after another attempt has won.
    if (call.isOver) throw call.failure;
    super(call);
    this.call = call;
    this.credentials = credentials;
    this.headers = headers;
    this.#limitMs = call.policy.attemptTimeoutMs || Infinity;
    // A stream outlives its attempt timeout, so the server is not told of it.
    const ownLeft = call.method.methodKind === "unary" ? this.#limitMs : Infinity;
    const left = Math.min(timeLeft, ownLeft);
    this.#deadline = performance.now() + ownLeft;
    // A Node server gives this to `setTimeout`, and would take a longer time as already over.
    this.timeoutMs = left < Infinity ? Math.min(Math.ceil(left), maxDelayMs) : undefined;
    this.#stopTimer = this.after(this.#limitMs, () => this.end(attemptTimedOut(this.#limitMs)));

    call.unanswered++;
    call.attemptCount++;
    call.sent.push(this);
    if (call.client.emit) {
      call.emit({
        type: "attempt",
        attempt: call.attemptCount,
        headers: redactHeaders(this),
      });
    }
  }

  /** Runs `listener` when the attempt has its result: for a stream, its first message. */
  onSuccess(listener: () => void): void {
    this.#successListeners.push(listener);
  }

  /** Notes that the attempt has its result, after which the attempt timeout no longer holds. */
  succeed(): void {
    this.#stopTimer();
    for (const listener of this.#successListeners) listener();
  }

  /** Ends the attempt with what it threw, and gives its failure. */
  fail(thrown: unknown): Failure {
    const call = this.call;
    let reason = toFailure(thrown);
    if (reason.outcomeUnknown && interruptions.includes(reason.kind)) {
      if (call.timeLeft() < timerSlackMs) call.end(call.timedOut());
      else if (this.#deadline - performance.now() < timerSlackMs)
        reason = attemptTimedOut(this.#limitMs);
    }
    if (!reason.outcomeUnknown) call.unanswered--;
    this.end(reason);
    return reason;
  }
}

export function attemptTimedOut(limitMs: number): Failure {
  return failure(`attempt: no result within ${limitMs} ms`, Code.DeadlineExceeded, {
    retryability: "transient",
    outcomeUnknown: true,
  });
}

function headersOf(call: Call, credentials?: HeaderMap): HeaderMap {
  const headers = new Map(call.client.headers);
  if (call.policy.public || call.options.auth !== undefined) headers.delete("authorization");
  for (const [name, value] of [...(credentials ?? []), ...call.headers]) headers.set(name, value);
  if (call.client.insecure && (credentials || headers.has("authorization"))) {
    throw invalid("credentials need https:// or loopback, unless allowInsecure is set");
  }
  if (call.attemptCount && call.client.sendAttemptHeader) {
    headers.set("grpc-previous-rpc-attempts", `${call.attemptCount}`);
  }
  return headers;
}
