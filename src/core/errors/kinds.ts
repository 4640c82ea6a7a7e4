import type { Code } from "@connectrpc/connect";

/**
 * What went wrong, in terms of what the caller can do about it.
 *
 * - `auth`: the credentials were rejected, or could not be had
 * - `permission`: the credentials are good, but not for this
 * - `validation`: the request is wrong; see `violations`
 * - `not_found`: no such resource
 * - `unimplemented`: no such method at this URL
 * - `conflict`: the resource exists already, or is in the wrong state
 * - `rate_limit`: throttled; see `retryAfterMs`
 * - `exhausted`: a quota or a size limit, which waiting will not mend
 * - `timeout`: a deadline passed
 * - `canceled`: the caller cancelled, or closed the client
 * - `network`: the connection failed or broke
 * - `unavailable`: the server or its gateway says that it cannot serve now
 * - `server`: the server failed
 * - `protocol`: the reply is not this protocol, or breaks the contract
 */
export type ErrorKind =
  | "auth"
  | "permission"
  | "validation"
  | "not_found"
  | "unimplemented"
  | "conflict"
  | "rate_limit"
  | "exhausted"
  | "timeout"
  | "canceled"
  | "network"
  | "unavailable"
  | "server"
  | "protocol";

// By code number, from 1. An array is a third of the size of an object keyed by `Code`.
const kinds: ErrorKind[] = [
  "canceled", // CANCELLED
  "server", // UNKNOWN
  "validation", // INVALID_ARGUMENT
  "timeout", // DEADLINE_EXCEEDED
  "not_found", // NOT_FOUND
  "conflict", // ALREADY_EXISTS
  "permission", // PERMISSION_DENIED
  "exhausted", // RESOURCE_EXHAUSTED, unless a delay hint makes it `rate_limit`
  "conflict", // FAILED_PRECONDITION
  "conflict", // ABORTED
  "validation", // OUT_OF_RANGE
  "unimplemented", // UNIMPLEMENTED
  "server", // INTERNAL
  "unavailable", // UNAVAILABLE
  "server", // DATA_LOSS
  "auth", // UNAUTHENTICATED
];

/** The error table: the kind of each RPC status. */
export function kindOfCode(code: Code): ErrorKind {
  return kinds[code - 1] ?? "server";
}
