import type { CallOptions as ConnectCallOptions } from "@connectrpc/connect";
import type { Credentials } from "../auth/credentials.js";
import {
  aFunction,
  aHeaderValue,
  anObject,
  type Check,
  having,
  orFalse,
  rule,
  shape,
} from "../base/check.js";
import type { Optional } from "../base/defined.js";
import { type TimingPolicy, timingChecks } from "../policy/policy.js";

/** The options of one call: Connect's, and more. Each outranks the client's and the proto's. */
export interface CallOptions extends Optional<Omit<ConnectCallOptions, "timeoutMs">>, TimingPolicy {
  /** Credentials for this call alone, or `false` for none. */
  auth?: Credentials | false | undefined;
  /**
   * The call's idempotency key, in place of a generated one. If the method's policy names no place
   * for a key, it is sent as `Idempotency-Key` and does not make the method safe to repeat.
   */
  idempotencyKey?: string | undefined;
}

export const checkAuth: Check = orFalse(having("getHeaders", "credentials"));

export const checkCallOptions: Check = shape({
  ...timingChecks,
  // A negative one has already expired (D2).
  timeoutMs: rule("a number", (value) => typeof value === "number" && !Number.isNaN(value)),
  signal: anObject,
  headers: anObject,
  auth: checkAuth,
  idempotencyKey: aHeaderValue,
  onHeader: aFunction,
  onTrailer: aFunction,
  contextValues: anObject,
} satisfies Record<keyof CallOptions, Check>);
