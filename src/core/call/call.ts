import { type DescMethod, fromBinary, type Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { type HeaderMap, toHeaders } from "../base/headers.js";
import { toFailure } from "../errors/classify.js";
import { findControlFlow } from "../errors/control-flow.js";
import { type Failure, failure, invalid } from "../errors/failure.js";
import type { SdkError } from "../errors/sdk-error.js";
import { toSdkError } from "../errors/to-sdk-error.js";
import { methodName, override, type ResolvedPolicy, timingOf } from "../policy/resolve.js";
import type { EventBody } from "./events.js";
import { type CallOptions, checkCallOptions } from "./options.js";
import type { Runtime } from "./runtime.js";
import { canceled, Scope } from "./scope.js";
import { redactText, type Sent } from "./secrets.js";

/** One call: its policy, its deadline, and the record of its attempts. */
export class Call extends Scope {
  // These are unset only if the call has already failed.
  policy!: ResolvedPolicy;
  options!: CallOptions;
  /** The caller's headers, and the idempotency key. */
  headers!: HeaderMap;
  /** The one request, with its key, as every attempt sends it (R7). A method that takes a stream has none. */
  bytes!: Uint8Array<ArrayBuffer>;

  attemptCount = 0;
  /** Attempts that are in flight, or that ended without an answer. */
  unanswered = 0;
  readonly earlier: SdkError[] = [];
  /** The attempts whose secrets must not show in what the call reports. */
  sent: Sent[] = [];
  /** Set once the call has failed. */
  error?: SdkError;
  readonly #origin = new Error();
  #id = 0;
  readonly #started = performance.now();
  #deadline = Infinity;

  constructor(
    readonly runtime: Runtime,
    readonly method: DescMethod,
    options: CallOptions | undefined,
  ) {
    super(...runtime.scopes);
    this.prepare(() => this.#configure(options));
    this.onEnd((reason) => {
      this.error = reason && this.describe(reason, this.unanswered > 0, [...this.earlier]);
      this.emit({ type: "end", durationMs: performance.now() - this.#started, error: this.error });
    });
  }

  /** A new copy of the one request. */
  get request(): Message {
    return fromBinary(this.method.input, this.bytes);
  }

  /** Runs a step that comes before sending. If it throws, the call fails as invalid. */
  prepare<T>(step: () => T): T | undefined {
    try {
      if (!this.failure) return step();
    } catch (error) {
      this.end(invalid(error));
    }
  }

  timeLeft(): number {
    return this.#deadline - performance.now();
  }

  /** The failure for a deadline that has passed. */
  timedOut(): Failure {
    return failure(`no result within ${this.policy.timeoutMs} ms`, Code.DeadlineExceeded);
  }

  /** Ends the call, unless something else has, and gives what to throw. */
  fail(thrown: unknown): unknown {
    const reason = toFailure(thrown);
    this.end(reason);
    return findControlFlow(reason) ?? this.error ?? this.describe(reason, false);
  }

  describe(reason: Failure, outcomeUnknown: boolean, attempts: SdkError[] = []): SdkError {
    return toSdkError(reason, {
      method: methodName(this.method),
      attemptCount: this.attemptCount,
      attempts,
      outcomeUnknown,
      origin: this.#origin,
      redact: (text) => text && (redactText(this.sent, text) as typeof text),
    });
  }

  emit(event: EventBody): void {
    this.runtime.emit?.({ method: methodName(this.method), callId: this.#id, ...event });
  }

  #configure(options?: CallOptions): void {
    [this.#id, this.policy] = this.runtime.begin(this.method);
    // Most calls have none, and are spared these steps.
    if (options != null) {
      checkCallOptions(options, "");
      this.policy = override(this.policy, timingOf(options));
    }
    this.options = options ?? {};
    this.headers = toHeaders(this.options.headers);
    const { signal } = this.options;
    if (signal)
      this.onEnd(this.runtime.onAbort(signal, () => this.end(abortFailure(signal.reason))));
    const limitMs = this.policy.timeoutMs || Infinity;
    this.#deadline = this.#started + limitMs;
    if (limitMs < 0) this.end(this.timedOut());
    else this.after(limitMs, () => this.end(this.timedOut()));
  }
}

/** `AbortSignal.timeout` is a deadline, and so is the signal of a Connect handler that timed out. */
function abortFailure(cause?: { name?: string; code?: unknown }): Failure {
  return cause?.name === "TimeoutError" || cause?.code === Code.DeadlineExceeded
    ? failure("the caller's signal timed out", Code.DeadlineExceeded, { cause })
    : canceled("cancelled by the caller", cause);
}
