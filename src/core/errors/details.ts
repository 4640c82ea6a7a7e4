import type { ConnectError } from "@connectrpc/connect";
import { RawMessage } from "../base/raw-message.js";

/** A field of the request that the server found wrong. */
export interface Violation {
  /** The path to the field, with the proto's names: `order.items[0].sku`. */
  field: string;
  /** What is wrong with it. */
  description: string;
}

/** What the standard error details say. */
export interface DetailFacts {
  reason?: string;
  domain?: string;
  requestId?: string;
  minDelayMs?: number;
  violations: Violation[];
}

/** Reads the error details that the runtime understands. */
export function readDetails(details: ConnectError["details"]): DetailFacts {
  const facts: DetailFacts = { violations: [] };
  for (const detail of details) {
    try {
      if ("type" in detail) read(detail.type, new RawMessage([detail.value]), facts);
    } catch {
      // A malformed detail must not hide the error that carries it. It stays in `details`.
    }
  }
  return facts;
}

/** Reads fields by number, so that no bundle needs the details' generated code. */
function read(type: string, detail: RawMessage, facts: DetailFacts): void {
  switch (type) {
    case "google.rpc.ErrorInfo":
      facts.reason = detail.string(1);
      facts.domain = detail.string(2);
      break;
    case "google.rpc.RequestInfo":
      facts.requestId = detail.string(1);
      break;
    case "google.rpc.RetryInfo": {
      const retryDelay = detail.message(1);
      const delayMs = retryDelay && durationMs(retryDelay);
      if (delayMs !== undefined && delayMs >= 0) facts.minDelayMs = delayMs;
      break;
    }
    case "google.rpc.BadRequest":
      for (const item of detail.messages(1)) facts.violations.push(badRequestViolation(item));
      break;
    case "buf.validate.Violations":
      for (const item of detail.messages(1)) facts.violations.push(protovalidateViolation(item));
      break;
  }
}

function durationMs(duration: RawMessage): number {
  const seconds = duration.number(1) ?? 0;
  const nanos = duration.number(2) ?? 0;
  return seconds * 1000 + nanos / 1e6;
}

function badRequestViolation(violation: RawMessage): Violation {
  return { field: violation.string(1) ?? "", description: violation.string(2) ?? "" };
}

function protovalidateViolation(violation: RawMessage): Violation {
  const steps = violation.message(5)?.messages(1) ?? [];
  return { field: steps.map(pathStep).join("."), description: violation.string(3) ?? "" };
}

/** Spells a `buf.validate.FieldPathElement`: a name, then an index or a map key. */
function pathStep(step: RawMessage): string {
  const subscript =
    step.number(6) ?? step.boolean(7) ?? step.number(8) ?? step.number(9) ?? step.string(10);
  const name = step.string(2) ?? "";
  return subscript === undefined ? name : `${name}[${JSON.stringify(subscript)}]`;
}
