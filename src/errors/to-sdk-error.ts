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
  redact<Text extends string | undefined>(text: Text): Text;
}

/** Builds the error that the caller sees (E2, E3). */
export function toSdkError(
  failure: Failure,
  { attemptCount, redact, ...call }: CallFacts,
): SdkError {
  const facts = readDetails(failure.details);
  const metadata = new Headers(
    [...failure.metadata].map(([k, v]): [string, string] => [k, redact(v)]),
  );
  const rawMessage = redact(failure.rawMessage);
  const line = rawMessage
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(/(.{500}).+/, "$1...");
  const count = `${attemptCount} attempt${attemptCount === 1 ? "" : "s"}`;
  return new SdkError(`${call.method}: ${line || failure.kind}, after ${count}`, {
    ...call,
    reason: redact(facts.reason),
    domain: redact(facts.domain),
    code: failure.code,
    kind: failure.kind,
    rawMessage,
    metadata,
    details: failure.details,
    cause: failure.cause,
    httpStatus: failure.httpStatus,
    httpBody: redact(failure.httpBody),
    retryAfterMs:
      failure.pushbackMs === -1 ? undefined : (failure.pushbackMs ?? failure.minDelayMs),
    requestId:
      metadata.get("x-request-id") ?? metadata.get("request-id") ?? redact(facts.requestId),
    violations: facts.violations.map((v) => ({ ...v, description: redact(v.description) })),
  });
}
