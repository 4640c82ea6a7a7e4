import type { DescMethod } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import type { Credentials } from "../auth/credentials.js";
import { type HeaderMap, toHeaders } from "../base/headers.js";
import type { onAbort } from "../base/on-abort.js";
import { toFailure } from "../errors/classify.js";
import { findControlFlow } from "../errors/control-flow.js";
import { type Failure, failure, invalid } from "../errors/failure.js";
import type { SdkError } from "../errors/sdk-error.js";
import { toSdkError } from "../errors/to-sdk-error.js";
import type { Policy } from "../policy/policy.js";
import { methodName, override, type ResolvedPolicy, timingOf } from "../policy/resolve.js";
import type { RetryBudget } from "../retry/budget.js";
import type { EventBody, SdkEvent } from "./events.js";
import { type CallOptions, checkCallOptions } from "./options.js";
import { canceled, Scope } from "./scope.js";
import { redactText, type Sent } from "./secrets.js";

/** What the calls of one client share. */
export interface ClientState {
  /** The client's scope, and then that of the transport it shares, if any. Closing ends one. */
  readonly scopes: readonly [Scope, ...Scope[]];
  readonly budget: RetryBudget;
  readonly auth?: Credentials | false;
  /** Sent with every call. */
  readonly headers: HeaderMap;
  readonly sendAttemptHeader: boolean;
  /** Secrets would cross a network in the clear (A5). */
  readonly insecure?: boolean;
  /** Watches a caller's signal. */
  readonly onAbort: typeof onAbort;
  /** Takes the place of real time in {@link Call.wait}. */
  readonly wait?: (call: Call, ms: number) => Promise<void>;
  /** Unset if nobody listens. Never throws. */
  readonly emit?: (event: SdkEvent) => void;
  /** Called as a call starts. Throws if the method's policy is bad. */
  begin(method: DescMethod): { callId: number; policy: ResolvedPolicy };
}

/** Gives what a feature knows of a call, which outranks the method's policy. */
type Known = (policy: ResolvedPolicy) => Policy;

/** One call: its policy, its deadline, and the record of its attempts. */
export class Call extends Scope {
  // These three are unset only if the call has already failed.
  policy!: ResolvedPolicy;
  options!: CallOptions;
  /** The caller's headers, and the idempotency key. */
  headers!: HeaderMap;

  attemptCount = 0;
  /** Attempts that are in flight, or that ended without an answer. */
  unanswered = 0;
  earlier: SdkError[] = [];
  /** The attempts whose secrets must not show in what the call reports. */
  sent: Sent[] = [];
  /** Set once the call has failed. */
  error?: SdkError;
  readonly #origin = new Error();
  #id = 0;
  readonly #started = performance.now();
  #deadline = Infinity;
  #stopTimer?: () => void;

  constructor(
    readonly client: ClientState,
    readonly method: DescMethod,
    options: CallOptions | undefined,
    known?: Known,
  ) {
    super(...client.scopes);
    this.prepare(() => this.#configure(options, known));
    this.onEnd((reason) => {
      this.error = reason && this.describe(reason, this.unanswered > 0, [...this.earlier]);
      this.emit({ type: "end", durationMs: performance.now() - this.#started, error: this.error });
    });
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

  /** Counts time as spent, though it has not passed. */
  shortenDeadline(ms: number): void {
    this.#deadline -= ms;
    this.#timeOutAfter(Math.max(0, this.timeLeft()));
  }

  /** Waits before a further attempt or poll. */
  wait(ms: number): Promise<void> {
    return this.client.wait?.(this, ms) ?? this.sleep(ms);
  }

  /** The failure for a deadline that has passed. */
  timedOut(): Failure {
    return failure(`no result within ${this.policy.timeoutMs} ms`, Code.DeadlineExceeded);
  }

  /** Notes an attempt that has failed, and that another will follow. */
  recordRetry(reason: Failure, delayMs: number): void {
    const error = this.describe(reason);
    this.earlier.push(error);
    this.emit({ type: "retry", delayMs, error });
  }

  /** Ends the call, unless something else has, and gives what to throw. */
  fail(thrown: unknown): unknown {
    const reason = toFailure(thrown);
    this.end(reason);
    return findControlFlow(reason) ?? this.error ?? this.describe(reason, false);
  }

  describe(
    reason: Failure,
    outcomeUnknown: boolean = reason.outcomeUnknown ?? false,
    attempts: SdkError[] = [],
  ): SdkError {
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
    this.client.emit?.({ method: methodName(this.method), callId: this.#id, ...event });
  }

  #configure(options?: CallOptions, known?: Known): void {
    const { callId, policy } = this.client.begin(this.method);
    this.#id = callId;
    this.policy = known ? override(policy, known(policy)) : policy;
    // Most calls have none, and are spared these steps.
    if (options != null) {
      checkCallOptions(options, "");
      this.policy = override(this.policy, timingOf(options));
    }
    this.options = options ?? {};
    this.headers = toHeaders(this.options.headers);
    const { signal } = this.options;
    if (signal)
      this.onEnd(this.client.onAbort(signal, () => this.end(abortFailure(signal.reason))));
    const limitMs = this.policy.timeoutMs || Infinity;
    this.#deadline = this.#started + limitMs;
    if (limitMs < 0) this.end(this.timedOut());
    else this.#timeOutAfter(limitMs);
  }

  #timeOutAfter(ms: number): void {
    this.#stopTimer?.();
    this.#stopTimer = this.after(ms, () => this.end(this.timedOut()));
  }
}

/** `AbortSignal.timeout` is a deadline, and so is the signal of a Connect handler that timed out. */
function abortFailure(cause?: { name?: string; code?: unknown }): Failure {
  return cause?.name === "TimeoutError" || cause?.code === Code.DeadlineExceeded
    ? failure("the caller's signal timed out", Code.DeadlineExceeded, { cause })
    : canceled("cancelled by the caller", cause);
}
