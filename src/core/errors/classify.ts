import { Code, ConnectError } from "@connectrpc/connect";
import { codeFromHttpStatus } from "@connectrpc/connect/protocol-connect";
import { hintedDelayMs, readHint } from "../retry/hints.js";
import { findControlFlow } from "./control-flow.js";
import { type Failure, failure, isFailure } from "./failure.js";

/** An RPC status, as a server gave it. */
export interface Status extends Pick<ConnectError, "code" | "rawMessage" | "details" | "metadata"> {
  /** The status as it was written, if that is no code. */
  oddStatus?: string | undefined;
  cause?: unknown;
}

/** The server answered with an RPC status. One that is no code is UNKNOWN (E6). */
export function statusFailure(error: Status): Failure {
  const isKnown = error.code in Code;
  const code = isKnown ? error.code : Code.Unknown;
  const hint = readHint(error.metadata, error.details);
  const isThrottled = code === Code.ResourceExhausted && hintedDelayMs(hint) !== undefined;
  return failure(error.rawMessage, code, {
    ...hint,
    ...(isThrottled
      ? { kind: "rate_limit", retryability: "transient" }
      : { retryability: "status" }),
    // These three say that the work was cut off, not how far it got.
    outcomeUnknown: [Code.Unavailable, Code.DeadlineExceeded, Code.Canceled].includes(code),
    oddStatus: isKnown ? error.oddStatus : `${error.code}`,
    metadata: error.metadata,
    details: error.details,
    cause: error.cause,
  });
}

/** Something answered with an HTTP status and no RPC status: a gateway, as a rule. */
export function gatewayFailure(httpStatus: number, metadata: Headers, httpBody?: string): Failure {
  const code = codeFromHttpStatus(httpStatus);
  // A browser hides a redirect's status, and gives 0.
  const isRedirect = httpStatus === 0 || (httpStatus >= 300 && httpStatus < 400);
  return failure(isRedirect ? "a redirect, which is never followed" : `HTTP ${httpStatus}`, code, {
    ...readHint(metadata),
    ...(httpStatus === 429 && { kind: "rate_limit" }),
    retryability: code === Code.Unavailable ? "transient" : "final",
    outcomeUnknown: httpStatus >= 500,
    httpStatus: httpStatus || undefined,
    httpBody,
    metadata,
  });
}

/** A complete reply that is not this protocol, or that breaks the contract. */
export function protocolFailure(message: string, more?: Parameters<typeof failure>[2]): Failure {
  return failure(`bad reply: ${message}`, Code.Internal, {
    kind: "protocol",
    outcomeUnknown: true,
    ...more,
  });
}

/** A message is over the limit (E4). */
export function tooLarge(maxBytes: number): Failure {
  const message = `a message is larger than configured readMaxBytes ${maxBytes}`;
  return failure(message, Code.ResourceExhausted, { outcomeUnknown: true });
}

/** For what comes from outside the transport: an interceptor's error counts as a status. */
export function toFailure(thrown: unknown): Failure {
  const cause = findControlFlow(thrown);
  // Like a cancellation, it is final and says nothing about the server.
  if (cause) return failure("interrupted by the framework", Code.Canceled, { cause });
  if (isFailure(thrown)) return thrown;
  const status = statusFailure(ConnectError.from(thrown));
  // An exception may have come after the request went out.
  if (status.code === Code.Unknown) status.outcomeUnknown = true;
  return status;
}
