import { Code } from "@connectrpc/connect";
import { type Failure, failure } from "./failure.js";

/** Classifies an error from the platform's networking. */
export type Diagnose = (error: unknown) => Failure;

/** The connection failed or broke. Unless `retryability` says otherwise, the request may have run. */
export function networkFailure(
  message: string,
  cause?: unknown,
  retryability: Failure["retryability"] = "transient",
): Failure {
  return failure(message, Code.Unavailable, {
    kind: "network",
    retryability,
    cause,
    outcomeUnknown: retryability === "transient",
  });
}

/** The server turned an HTTP/2 stream away unread (R1). */
export function refusedStream(cause: unknown): Failure {
  return networkFailure("the server refused the stream", cause, "refused");
}

/** The reply ended before it was whole (E5). */
export function cutShort(cause?: unknown): Failure {
  return networkFailure("the reply was cut short", cause);
}

/** The reply may be whole, and nothing shows that it is (E5). */
export function endUnknown(): Failure {
  return networkFailure("the reply may be cut short: it has no Content-Length and is not chunked");
}

/** A browser tells a page nothing about a failed request, not even that it never left (R1). */
export const diagnoseBlind: Diagnose = (error) =>
  networkFailure("the connection failed, or CORS forbids the request", error);
