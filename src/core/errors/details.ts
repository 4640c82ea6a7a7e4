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

function read(type: string, detail: RawMessage, facts: DetailFacts): void {
  const addViolations = (descriptionNo: number, pathOf: (item: RawMessage) => string): void => {
    for (const item of detail.messages(1)) {
      facts.violations.push({ field: pathOf(item), description: item.string(descriptionNo) ?? "" });
    }
  };
  if (type === "google.rpc.ErrorInfo") {
    facts.reason = detail.string(1);
    facts.domain = detail.string(2);
  } else if (type === "google.rpc.RequestInfo") {
    facts.requestId = detail.string(1);
  } else if (type === "google.rpc.RetryInfo") {
    const delay = detail.message(1);
    const ms = delay && (delay.number(1) ?? 0) * 1000 + (delay.number(2) ?? 0) / 1e6;
    if (ms !== undefined && ms >= 0) facts.minDelayMs = ms;
  } else if (type === "google.rpc.BadRequest") {
    addViolations(2, (item) => item.string(1) ?? "");
  } else if (type === "buf.validate.Violations") {
    addViolations(3, (item) => item.message(5)?.messages(1).map(pathStep).join(".") ?? "");
  }
}

/** Spells a `buf.validate.FieldPathElement`: a name, then an index or a map key. */
function pathStep(step: RawMessage): string {
  const key =
    step.number(6) ?? step.boolean(7) ?? step.number(8) ?? step.number(9) ?? step.string(10);
  return `${step.string(2) ?? ""}${key === undefined ? "" : `[${JSON.stringify(key)}]`}`;
}
