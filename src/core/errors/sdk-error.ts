import { type Code, ConnectError } from "@connectrpc/connect";
import { defined, type Optional } from "../base/defined.js";
import { isRecord, recordOf } from "../base/guards.js";
import type { Violation } from "./details.js";
import { type ErrorKind, kindOfCode } from "./kinds.js";

// A registered symbol, so that the ESM and CommonJS builds know each other's errors.
const brand = Symbol.for("protokeel.SdkError");
const inspect = Symbol.for("nodejs.util.inspect.custom");

/** The properties of a new {@link SdkError}. `kind` defaults to that of the code. */
export type SdkErrorInit = { code: Code } & Optional<
  Omit<SdkError, "code" | "name" | "message" | "stack" | "findDetails" | "isWireError" | "toJSON">
>;

/**
 * The one error that a call throws.
 *
 * It is also a valid `ConnectError`. Connect knows its errors by `name`, so the name stays
 * "ConnectError"; test with `instanceof SdkError`.
 *
 * @example
 * try {
 *   await orders.getOrder({ name });
 * } catch (error) {
 *   if (error instanceof SdkError && error.kind === "not_found") return undefined;
 *   throw error;
 * }
 */
export class SdkError extends ConnectError {
  /** What went wrong. */
  readonly kind: ErrorKind;
  /** The method, as `package.Service/Method`. */
  readonly method: string = "";
  /** The failures before this one, oldest first. */
  readonly attempts: readonly SdkError[] = [];
  /** An attempt may have run without an answer. Check before you repeat an unsafe call. */
  readonly outcomeUnknown: boolean = false;
  /** The wrong fields, from `google.rpc.BadRequest` or protovalidate. Empty if none are known. */
  readonly violations: readonly Violation[] = [];
  /** The server's id for the request: `x-request-id`, `request-id` or `google.rpc.RequestInfo`. */
  declare readonly requestId?: string;
  /** The status of a reply that was not an RPC status, such as a gateway's 502. */
  declare readonly httpStatus?: number;
  /** The body of such a reply, if it was JSON of at most 64 KiB. */
  declare readonly httpBody?: string;
  /** How long the server asked the caller to wait. */
  declare readonly retryAfterMs?: number;
  /** The `reason` of the error's `google.rpc.ErrorInfo`. */
  declare readonly reason?: string;
  /** The `domain` of the error's `google.rpc.ErrorInfo`. */
  declare readonly domain?: string;
  /** Stops a Connect 2.3 server from sending `metadata` on when its handler rethrows this error. */
  isWireError = true;

  /** Calls make these. Make one yourself to fake a failure in a test. */
  constructor(message: string, init: SdkErrorInit) {
    super(message, init.code);
    this.kind = kindOfCode(init.code);
    Object.assign(this, defined(init), { message });
    // Node lists every enumerable property of an uncaught error, at any depth.
    Object.defineProperties(this, {
      attempts: { enumerable: false },
      cause: { enumerable: false },
    });
    // V8 has copied Connect's form of the message into the stack.
    Error.captureStackTrace?.(this, new.target);
  }

  /** The error as plain data. It leaves out `cause`, `metadata` and the details' bytes, which may hold secrets. */
  toJSON(): Record<string, unknown> {
    const { name, message, attempts } = this;
    const { metadata: _metadata, isWireError: _isWireError, details, ...facts } = this;
    return {
      ...facts,
      name,
      message,
      details: details.map((detail) => ({
        type: "desc" in detail ? detail.desc.typeName : detail.type,
      })),
      attempts: attempts.map((attempt) => attempt.toJSON()),
    };
  }

  /** @internal What `console.log` shows in Node, Bun and Deno. */
  [inspect](): string {
    return summary(this);
  }

  /** @internal */
  [brand](): void {}

  /** Replaces Connect's test, which any `ConnectError` would pass. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return isRecord(value) && brand in value;
  }
}

/** The stack, and a line for each fact that the message does not give. */
function summary(error: SdkError): string {
  const { kind, outcomeUnknown, reason, domain, requestId, httpStatus, retryAfterMs } = error;
  const { violations, attempts } = error;
  // The cause's own text is not redacted. Where it explains the error, the message has it.
  const { code, name } = recordOf(error.cause);
  const facts = {
    kind,
    outcomeUnknown,
    reason,
    domain,
    requestId,
    httpStatus,
    retryAfterMs,
    violations: violations.length > 0 ? violations : undefined,
    attempts: attempts.length > 0 ? attempts.map((attempt) => attempt.kind) : undefined,
    cause: typeof code === "string" ? code : name,
  };
  const lines = Object.entries(defined(facts)).map(
    ([key, value]) => `  ${key}: ${JSON.stringify(value)}`,
  );
  return [`${error.stack} {`, ...lines, "}"].join("\n");
}
