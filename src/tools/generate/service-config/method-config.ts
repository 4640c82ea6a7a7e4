// One method's policy in gRPC's terms (gRFC A6), and what is lost on the way.
import { Code } from "../../../../gen/protokeel/v1/options_pb.js";
import type { Overlay } from "../../../core/policy/resolve.js";
import { isSafeWithoutKey } from "../../schema/method-policy.js";
import type { ApiMethod } from "../api.js";

export interface MethodConfig {
  name: [{ service: string; method: string }];
  timeout?: string;
  retryPolicy?: {
    maxAttempts: number;
    initialBackoff: string;
    maxBackoff: string;
    backoffMultiplier: number;
    retryableStatusCodes: string[];
  };
  hedgingPolicy?: { maxAttempts: number; hedgingDelay: string; nonFatalStatusCodes: string[] };
}

/** A part of a method's policy that a service config cannot hold. */
export interface Gap {
  /** A few words, the same for each method that has it. */
  topic: string;
  /** What follows for the caller, as plain text. */
  detail: string;
}

const mostAttempts = 5;
/** A wait must be above 0, and after one of 1 ms the C core can hang until the deadline. */
const leastWaitMs = 10;

/** A duration in proto3's JSON. */
function duration(ms: number): string {
  // grpc-js keeps the seconds in 32 bits, and reads the digits after the point as nanoseconds.
  const capped = Math.min(ms, (2 ** 31 - 1) * 1000);
  const nanos = `${(capped % 1000) * 1e6}`.padStart(9, "0");
  return `${Math.floor(capped / 1000)}${capped % 1000 ? `.${nanos}` : ""}s`;
}

type Repeats = Pick<MethodConfig, "retryPolicy" | "hedgingPolicy">;

/** How a safe method is repeated. It is never repeated more than its policy allows. */
function repeats({ policy: { retry, hedging } }: ApiMethod, gaps: Gap[]): Repeats {
  const wanted = (hedging ?? retry).maxAttempts;
  const maxAttempts = Math.min(wanted, mostAttempts);
  const codes = [...new Set(retry.codes)].map((code) => Code[code] as string);
  if (!codes.includes("UNAVAILABLE")) {
    gaps.push({
      topic: "retries after a network fault",
      detail:
        "It is not retried after a network fault: gRPC reports one as UNAVAILABLE, which the policy does not list.",
    });
  }
  if (wanted > mostAttempts)
    gaps.push({
      topic: "more than 5 attempts",
      detail: `It gets ${mostAttempts} attempts, not ${wanted}.`,
    });
  if (hedging) {
    gaps.push({
      topic: "hedging in every language",
      detail:
        "It is hedged. grpc-go and the libraries built on gRPC's C core have no hedging, and make one attempt.",
    });
    return {
      hedgingPolicy: {
        maxAttempts,
        hedgingDelay: duration(hedging.delayMs),
        nonFatalStatusCodes: codes,
      },
    };
  }
  const firstMs = Math.min(retry.initialBackoffMs, retry.maxBackoffMs);
  if (firstMs < leastWaitMs) {
    const detail = `It waits ${leastWaitMs} ms before its first retry, not ${firstMs}.`;
    gaps.push({ topic: `waits under ${leastWaitMs} ms`, detail });
  }
  return {
    retryPolicy: {
      maxAttempts,
      initialBackoff: duration(Math.max(firstMs, leastWaitMs)),
      // A wait of 0 never grows.
      maxBackoff: duration(Math.max(firstMs && retry.maxBackoffMs, leastWaitMs)),
      // A proto can say `inf`, which JSON cannot, and the C core reads this as a float.
      backoffMultiplier: Math.min(retry.backoffMultiplier, 1e9),
      retryableStatusCodes: codes,
    },
  };
}

/** What only a client can do, and so is left to the caller. */
function callersPart({ policy, operation }: ApiMethod): Gap[] {
  const { attemptTimeoutMs, scopes, resumption, paging } = policy;
  const details = {
    "attempt timeouts":
      attemptTimeoutMs > 0 && `An attempt is not cut off after ${attemptTimeoutMs} ms.`,
    "public methods": policy.public && "Call it without credentials.",
    scopes: !policy.public && scopes.length > 0 && `Its credentials need: ${scopes.join(", ")}.`,
    resumption:
      resumption &&
      `If the stream breaks, call again with ${resumption.to} set to the last ${resumption.from}.`,
    paging:
      paging &&
      `For more ${paging.items}, call again with ${paging.pageToken} set to ${paging.nextPageToken}, until that is empty.`,
    operations: operation && `Poll its operation, whose result is ${operation.result.typeName}.`,
  };
  return Object.entries(details).flatMap(([topic, detail]) => (detail ? { topic, detail } : []));
}

export function methodConfig(
  method: ApiMethod,
  overlay?: Overlay,
): { config: MethodConfig; gaps: Gap[] } {
  const { desc, policy } = method;
  const key = policy.idempotencyKey;
  const gaps: Gap[] = [];
  const isRepeated = policy.idempotent && (policy.hedging ?? policy.retry).maxAttempts > 1;
  const needsKey = isRepeated && !isSafeWithoutKey(desc, overlay);
  if (key) {
    const carrier = key.header ? `the header ${key.header}` : `the field ${key.field}`;
    gaps.push(
      needsKey
        ? {
            topic: "retries that need an idempotency key",
            detail: `It is not retried: it is safe only with a key in ${carrier}, and gRPC makes none. To retry it yourself, send one UUID there with every attempt.`,
          }
        : { topic: "idempotency keys", detail: `No idempotency key is put in ${carrier}.` },
    );
  }
  const config: MethodConfig = {
    name: [{ service: desc.parent.typeName, method: desc.name }],
    timeout: policy.timeoutMs > 0 ? duration(policy.timeoutMs) : undefined,
    ...(isRepeated && !needsKey && repeats(method, gaps)),
  };
  return { config, gaps: [...gaps, ...callersPart(method)] };
}
