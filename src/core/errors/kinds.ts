import { Code } from "@connectrpc/connect";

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

/** The error table. */
const kinds: Record<Code, ErrorKind> = {
  [Code.Canceled]: "canceled",
  [Code.Unknown]: "server",
  [Code.InvalidArgument]: "validation",
  [Code.DeadlineExceeded]: "timeout",
  [Code.NotFound]: "not_found",
  [Code.AlreadyExists]: "conflict",
  [Code.PermissionDenied]: "permission",
  // A delay hint makes it `rate_limit` instead.
  [Code.ResourceExhausted]: "exhausted",
  [Code.FailedPrecondition]: "conflict",
  [Code.Aborted]: "conflict",
  [Code.OutOfRange]: "validation",
  [Code.Unimplemented]: "unimplemented",
  [Code.Internal]: "server",
  [Code.Unavailable]: "unavailable",
  [Code.DataLoss]: "server",
  [Code.Unauthenticated]: "auth",
};

export function kindOfCode(code: Code): ErrorKind {
  return kinds[code] ?? "server";
}
