import { Code } from "@connectrpc/connect";
import {
  aBoolean,
  aCount,
  aHeaderName,
  anObject,
  atLeast,
  type Check,
  listOf,
  matching,
  orFalse,
  refuse,
  rule,
  shape,
} from "../base/check.js";
import { propertyOf } from "../base/guards.js";

/** How often, and after what wait, a failed attempt is repeated. */
export interface RetryPolicy {
  /** The most attempts of one call, counting the first. @default 4 */
  maxAttempts?: number | undefined;
  /** The wait before the first retry. Each wait is multiplied by 0.8 to 1.2. @default 100 */
  initialBackoffMs?: number | undefined;
  /** The cap on the wait. @default 10000 */
  maxBackoffMs?: number | undefined;
  /** How the wait grows from one retry to the next. @default 2 */
  backoffMultiplier?: number | undefined;
  /**
   * The statuses on which a safe method is retried. Network faults, gateway errors and
   * throttling are retried whatever this holds.
   *
   * @default [Code.Unavailable]
   */
  codes?: readonly Code[] | undefined;
}

/** The part of a policy that a client and a single call can also set. */
export interface TimingPolicy {
  /**
   * The deadline of a call, over credentials, every attempt and every wait. 0 and `Infinity` mean
   * none. A stream has one only if its method or its call sets it.
   *
   * @default 30000
   */
  timeoutMs?: number | undefined;
  /**
   * The limit on each attempt; on a stream, on the wait for its first message, and only if the
   * method or the call sets it. 0 and `Infinity` mean none.
   *
   * @default Infinity
   */
  attemptTimeoutMs?: number | undefined;
  /** The retry settings. `false` is short for `{ maxAttempts: 1 }`. */
  retry?: RetryPolicy | false | undefined;
}

/** Sends a further attempt when a call is slow. The first success wins. */
export interface HedgingPolicy {
  /** How long to wait before each further attempt. Required, in one source or another. */
  delayMs?: number | undefined;
  /** The most attempts of one call, counting the first. 1 turns hedging off. @default 2 */
  maxAttempts?: number | undefined;
}

/** Continues a broken server stream, by copying a field of its last message to the request. */
export interface ResumptionPolicy {
  /** The response field that holds the position, by its name in the proto. Dots lead into messages. */
  from?: string | undefined;
  /** The request field that means "after this position". */
  to?: string | undefined;
  /** A stream that is silent for this long counts as broken. 0 means never. @default 0 */
  idleTimeoutMs?: number | undefined;
}

/** The fields of a paged method, by their names in the proto. */
export interface PagingPolicy {
  /** The request's token. @default "page_token" */
  pageToken?: string | undefined;
  /** The response's token. @default "next_page_token" */
  nextPageToken?: string | undefined;
  /** The response's list or map. @default the one that its names and types point to, never a side list */
  items?: string | undefined;
}

/** The waits between polls of a long-running operation. */
export interface PollingPolicy {
  /** The wait before the first poll. @default 500 */
  initialDelayMs?: number | undefined;
  /** The cap on the wait. @default 30000 */
  maxDelayMs?: number | undefined;
  /** How the wait grows. @default 1.5 */
  multiplier?: number | undefined;
}

/** How to call a method: `protokeel.v1.Policy` as data, for protos that you cannot edit. */
export interface Policy extends TimingPolicy {
  /** Whether the method is safe to repeat. Naming an `idempotencyKey` implies it. @default false */
  idempotent?: boolean | undefined;
  /** Where the key goes by which the server knows a repeat: a header, or a request field. */
  idempotencyKey?:
    | { header: string; field?: undefined }
    | { field: string; header?: undefined }
    | undefined;
  /** The scopes that are passed to the credentials. @default [] */
  scopes?: readonly string[] | undefined;
  /** Whether the method is called without the client's credentials. @default false */
  public?: boolean | undefined;
  /** Sends a further attempt when a safe unary call is slow, in place of retries. */
  hedging?: HedgingPolicy | undefined;
  /** Continues a server stream that breaks, after its last message. */
  resumption?: ResumptionPolicy | undefined;
  /** The fields by which `paginate` walks a list, if they are not the usual ones. */
  paging?: PagingPolicy | undefined;
  /** How often the operation that this method starts is polled. */
  polling?: PollingPolicy | undefined;
}

export const timingChecks: Record<keyof TimingPolicy, Check> = {
  timeoutMs: atLeast(0),
  attemptTimeoutMs: atLeast(0),
  retry: orFalse(
    shape({
      maxAttempts: aCount,
      initialBackoffMs: atLeast(0),
      maxBackoffMs: atLeast(0),
      backoffMultiplier: atLeast(1),
      codes: listOf(rule("a Code", (code) => typeof code === "number" && code in Code)),
    }),
  ),
};

export const aWord: Check = matching("one word", /^\S+$/);

export const checkPolicy: Check = shape({
  ...timingChecks,
  idempotent: aBoolean,
  idempotencyKey(value, path) {
    shape({ header: aHeaderName, field: aWord })(value, path);
    const header = propertyOf(value, "header");
    const field = propertyOf(value, "field");
    if (header && field) refuse(path, "a header or a field", "both");
    if (!header && !field) refuse(path, "a header or a field", "neither");
  },
  scopes: listOf(aWord),
  public: aBoolean,
  // Their features check these, so that a bundle without the feature is without the checks.
  hedging: anObject,
  resumption: anObject,
  paging: anObject,
  polling: anObject,
});
