// A resolved policy as Python data, with its times in seconds.
import type { Code } from "@connectrpc/connect";
import type { MethodPolicy } from "../../schema/method-policy.js";
import { codeName, snakeCase, wordsOf } from "../names.js";
import { str, tuple } from "./text.js";

function literal(value: unknown): string {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "string") return str(value);
  if (Array.isArray(value)) return tuple(value.map(literal));
  return value === Infinity ? 'float("inf")' : `${value}`;
}

function argumentsOf(fields: object): string[] {
  return Object.entries(fields).map(([key, value]) => {
    const name = key === "from" ? "from_" : snakeCase(wordsOf(key.replace(/Ms$/, "")));
    return `${name}=${literal(key.endsWith("Ms") ? value / 1000 : value)}`;
  });
}

export function policySource(policy: MethodPolicy): string {
  const { timeoutMs, attemptTimeoutMs, idempotent, scopes, public: isPublic } = policy;
  const { codes, ...retry } = policy.retry;
  const part = (name: string, type: string, fields?: object): string[] =>
    fields ? [`${name}=_rt.${type}(${argumentsOf(fields).join(", ")})`] : [];
  const codeSource = (code: Code): string => `_rt.Code.${codeName(code)}`;
  const parts = [
    ...argumentsOf({ timeoutMs, attemptTimeoutMs, ...retry }),
    `codes=${tuple(codes.map(codeSource))}`,
    ...argumentsOf({ idempotent, scopes, public: isPublic }),
    ...part("idempotency_key", "IdempotencyKey", policy.idempotencyKey),
    ...part("hedging", "HedgingPolicy", policy.hedging),
    ...part("resumption", "ResumptionPolicy", policy.resumption),
    ...part("polling", "PollingPolicy", policy.polling),
  ];
  return `_rt.ResolvedPolicy(\n${parts.map((one) => `    ${one},\n`).join("")})`;
}
