import type { SdkError } from "../../core/errors/sdk-error.js";

/**
 * One attempt, as the fake received it.
 *
 * @example
 * const [first, second] = fake.calls("createOrder")[0].attempts;
 * assert.equal(second.request.requestId, first.request.requestId);
 */
export interface RecordedAttempt<Request> {
  /** A copy of the request. For a stream of requests, an array of those that the handler read. */
  readonly request: Request;
  /** With the credentials, and whatever interceptors added. */
  readonly headers: Headers;
  /** The time that the server was told it has. */
  readonly timeoutMs: number | undefined;
  /** The wait before this attempt, which was skipped. */
  readonly waitedMs: number;
  /** Whether the handler ran. */
  readonly handled: boolean;
  /** Why the attempt ended early, if it has. */
  readonly error: SdkError | undefined;
}

/**
 * A call that reached the fake.
 *
 * @example
 * assert.deepEqual(fake.calls("getOrder").map((call) => call.request.name), ["orders/1"]);
 */
export interface RecordedCall<Request> {
  /** That of the latest attempt. */
  readonly request: Request;
  /** Those of the latest attempt. */
  readonly headers: Headers;
  /** Oldest first, with those that hedging and resumption made. */
  readonly attempts: readonly RecordedAttempt<Request>[];
  /** The call's error, if it has failed or its reader has left. */
  readonly error: SdkError | undefined;
}

/** A record as the fake fills it in. */
export type Draft<Record> = { -readonly [Key in keyof Record]: Record[Key] };
