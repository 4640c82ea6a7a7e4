import { codeToString } from "@connectrpc/connect/protocol-connect";
import { hintedDelayMs } from "../retry/hints.js";
import { readDetails } from "./details.js";
import type { Failure } from "./failure.js";
import { replyMetadata } from "./reply-metadata.js";
import { SdkError } from "./sdk-error.js";

/** What a call adds to a failure. */
export interface CallFacts {
  method: string;
  attemptCount: number;
  attempts: readonly SdkError[];
  outcomeUnknown: boolean;
  /** Made where the call was. The failure may come from a timer or a socket, which knows no caller. */
  origin: Error;
  /** Hides the call's secrets, which a server may quote back. */
  redact<Text extends string | undefined>(text: Text): Text;
}

/** Makes a server's text fit for a line of a log. */
function oneLine(text: string, maxLength: number): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  // Cut by code point, so as not to split a surrogate pair. Each takes at most two units.
  const characters = [...line.slice(0, 2 * maxLength + 1)];
  return characters.length > maxLength ? `${characters.slice(0, maxLength).join("")}...` : line;
}

/** Builds the error that the caller sees (E2, E3, E7). */
export function toSdkError(
  failure: Failure,
  { attemptCount, redact, origin, ...call }: CallFacts,
): SdkError {
  const facts = readDetails(failure.details);
  const metadata = replyMetadata(
    [...failure.metadata].map(([name, value]) => [name, redact(value)]),
  );
  // A server that rethrows the error could not escape half of a surrogate pair.
  const rawMessage = redact(failure.rawMessage).replace(/\p{Cs}/gu, "\ufffd");
  const { oddStatus } = failure;
  const status = oddStatus === undefined ? "" : `, status ${oneLine(redact(oddStatus), 20)}`;
  const cause = oneLine(rawMessage, 500) || failure.kind;
  const count = `${attemptCount} attempt${attemptCount === 1 ? "" : "s"}`;
  const message = `[${codeToString(failure.code)}${status}] ${call.method}: ${cause}, after ${count}`;
  const error = new SdkError(message, {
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
    retryAfterMs: hintedDelayMs(failure),
    requestId:
      metadata.get("x-request-id") ?? metadata.get("request-id") ?? redact(facts.requestId),
    violations: facts.violations.map(({ field, description }) => ({
      field: redact(field),
      description: redact(description),
    })),
  });
  // V8 starts a stack with the error's own line, and other engines with the first frame.
  error.stack = origin.stack?.replace(/^Error\b.*/, () => `${error.name}: ${message}`);
  return error;
}
