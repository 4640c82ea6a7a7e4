import { Code, ConnectError } from "@connectrpc/connect";
import { codeFromHttpStatus } from "@connectrpc/connect/protocol-connect";
import { findControlFlow } from "../errors/control-flow.js";
import { type Failure, failure, invalid, isFailure } from "../errors/failure.js";
import { readHint } from "../retry/hints.js";
import { type Diagnose, networkFailure } from "./network-failure.js";

/** The server answered with an RPC status. */
export function statusFailure(error: ConnectError): Failure {
  const { code } = error;
  const hint = readHint(error.metadata, error.details);
  const throttled =
    code === Code.ResourceExhausted && (hint.pushbackMs ?? hint.minDelayMs ?? -1) >= 0;
  return failure(error.rawMessage, code, {
    ...hint,
    ...(throttled ? { kind: "rate_limit", cure: "transient" } : { cure: "status" }),
    // These three say that the work was cut off, not how far it got.
    outcomeUnknown: [Code.Unavailable, Code.DeadlineExceeded, Code.Canceled].includes(code),
    metadata: error.metadata,
    details: error.details,
    cause: error.cause,
  });
}

/** Something answered with an HTTP status and no RPC status: a gateway, as a rule. */
export function gatewayFailure(httpStatus: number, metadata: Headers, httpBody?: string): Failure {
  const code = codeFromHttpStatus(httpStatus);
  // A browser hides a redirect's status.
  const isRedirect = /^[03]/.test(`${httpStatus}`);
  return failure(isRedirect ? "a redirect, which is never followed" : `HTTP ${httpStatus}`, code, {
    ...readHint(metadata),
    ...(httpStatus === 429 && { kind: "rate_limit" }),
    cure: code === Code.Unavailable ? "transient" : "final",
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
export function tooLarge(message: string): Failure {
  return failure(message, Code.ResourceExhausted, { outcomeUnknown: true });
}

/**
 * Classifies what a Connect transport threw. Connect gives the server's statuses and its own
 * complaints the same codes, but only the server's come with metadata.
 *
 * @param otherwise classifies an error that is none of those known here
 */
export function classify(thrown: unknown, otherwise: (error: ConnectError) => Failure): Failure {
  if (isFailure(thrown)) return thrown;
  const error = ConnectError.from(thrown);
  const text = error.rawMessage;
  if (!error.metadata.keys().next().done) return statusFailure(error);
  if (/^(serialize binary|cannot encode|The fetch API)/.test(text)) return invalid(text);
  if (/configured readMaxBytes/.test(text)) return tooLarge(text);
  const cutShort = /^(protocol error: )?(missing (status|trailer|EndS)|incomplete|promised)/;
  return cutShort.test(text) ? networkFailure("the reply was cut short", error) : otherwise(error);
}

/** For our own transports, whose HTTP clients classify network faults and gateways themselves. */
export function classifyOwn(thrown: unknown): Failure {
  // A parser's complaint may quote the body, so it stays out of the message (E3).
  return classify(thrown, (cause) => protocolFailure("it breaks the protocol", { cause }));
}

/** For a user's transport, of which only the error can be seen. */
export function classifyForeign(thrown: unknown, diagnose: Diagnose): Failure {
  const error = ConnectError.from(thrown);
  const { rawMessage: text, cause } = error;
  const status = /^HTTP (\d+)$/.exec(text)?.[1];
  if (status) return gatewayFailure(+status, error.metadata);
  if (/^unsupported content type/.test(text)) return protocolFailure(text);
  // `fetch` throws a TypeError, and Node an error with a code in words.
  const isNetwork =
    cause instanceof TypeError || typeof Object(cause).code === "string" || /^http\/2 /.test(text);
  return classify(thrown, isNetwork ? diagnose : statusFailure);
}

/** For what comes from outside the transport: an interceptor's error counts as a status. */
export function toFailure(thrown: unknown): Failure {
  const cause = findControlFlow(thrown);
  // Like a cancellation, it is final and says nothing about the server.
  if (cause) return failure("interrupted by the framework", Code.Canceled, { cause });
  if (isFailure(thrown)) return thrown;
  const own = statusFailure(ConnectError.from(thrown));
  // An exception may have come after the request went out.
  own.outcomeUnknown ||= own.code === Code.Unknown;
  return own;
}
