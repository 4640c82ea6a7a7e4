import { Code, ConnectError } from "@connectrpc/connect";
import { type ErrorKind, kindOfCode } from "./kinds.js";

/**
 * Why an attempt or a call failed, classified once, where it happened. It is a `ConnectError` so
 * that it passes through Connect and the user's interceptors unchanged. Callers never see one: a
 * call turns it into an `SdkError`.
 */
export interface Failure extends ConnectError, Verdict {}

/** What the runtime knows about a failure beyond its code. */
export interface Verdict {
  kind: ErrorKind;
  /**
   * What a retry could do about it.
   *
   * - `refused`: the server turned the stream away unread (R1)
   * - `unsent`: the request never left (R1)
   * - `transient`: it may have run, and may work next time (R2, R3)
   * - `status`: the server answered, and the policy's codes decide (R2)
   * - `final`: nothing
   */
  retryability: "refused" | "unsent" | "transient" | "status" | "final";
  /** The request may have run without an answer. */
  outcomeUnknown?: boolean;
  /** The server's `grpc-retry-pushback-ms`: the exact wait, or -1 for "do not retry". */
  pushbackMs?: number;
  /** The least wait that the server asks for. */
  minDelayMs?: number;
  /** The server's status as it was written, if that is no code (E6). */
  oddStatus?: string;
  httpStatus?: number;
  httpBody?: string;
}

/** Makes a failure. Unless `more` says otherwise it is final, and its kind is its code's. */
export function failure(
  message: string,
  code: Code,
  more?: Partial<Verdict & Pick<ConnectError, "metadata" | "details" | "cause">>,
): Failure {
  const defaults: Verdict = { kind: kindOfCode(code), retryability: "final" };
  return Object.assign(new ConnectError(message, code), defaults, more);
}

export function isFailure(error: unknown): error is Failure {
  return error instanceof ConnectError && "retryability" in error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A request that the client refuses to send. */
export function invalid(cause: unknown): Failure {
  return failure(messageOf(cause), Code.InvalidArgument, { cause });
}
