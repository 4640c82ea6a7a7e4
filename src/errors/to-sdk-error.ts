import { readDetails } from "./details.js";
import type { Failure } from "./failure.js";
import { SdkError } from "./sdk-error.js";

/** What a call adds to a failure. */
export interface CallFacts {
  method: string;
  attemptCount: number;
  attempts: readonly SdkError[];
  outcomeUnknown: boolean;
  /** Hides the call's secrets, which a server may quote back. */
  redact(text: string): string;
}

/** Builds the error that the caller sees (E2, E3). */
export function toSdkError(
  failure: Failure,
  { attemptCount, redact, ...call }: CallFacts,
): SdkError {
  const { violations, requestId, reason, domain } = readDetails(failure.details);
  const { code, kind, details, cause, httpStatus, httpBody, pushbackMs, minDelayMs } = failure;
  const metadata = new Headers(
    [...failure.metadata].map(([k, v]): [string, string] => [k, redact(v)]),
  );
  const rawMessage = redact(failure.rawMessage);
  const line = rawMessage
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(/(.{500}).+/, "$1...");
  const count = `${attemptCount} attempt${attemptCount === 1 ? "" : "s"}`;
  return new SdkError(`${call.method}: ${line || kind}, after ${count}`, {
    ...call,
    reason,
    domain,
    code,
    kind,
    rawMessage,
    metadata,
    details,
    cause,
    httpStatus,
    httpBody: httpBody && redact(httpBody),
    retryAfterMs: pushbackMs === -1 ? undefined : (pushbackMs ?? minDelayMs),
    requestId: metadata.get("x-request-id") ?? metadata.get("request-id") ?? requestId,
    violations: violations.map((v) => ({ ...v, description: redact(v.description) })),
  });
}
