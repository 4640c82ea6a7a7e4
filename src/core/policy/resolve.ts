import { type DescField, type DescMethod, ScalarType } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { refuse } from "../base/check.js";
import { defined } from "../base/defined.js";
import { impliedPolicy, policyOption } from "./from-proto.js";
import type { Policy, RetryPolicy, TimingPolicy } from "./policy.js";

/** A policy with every field decided. A timeout of 0 means none. */
export interface ResolvedPolicy extends Required<RetryPolicy> {
  timeoutMs: number;
  attemptTimeoutMs: number;
  idempotent: boolean;
  idempotencyKey?: Policy["idempotencyKey"];
  scopes: readonly string[];
  public: boolean;
  /** These two are set if the policy asks for the feature. The plugin of that name reads the rest. */
  hedging?: object;
  resumption?: object;
}

/** Policies by `package.Service` or `package.Service/Method`. */
export type Overlay = Readonly<Record<string, Policy>>;

/** A method's name as overlays, events and errors spell it. */
export function methodName(method: DescMethod): string {
  return `${method.parent.typeName}/${method.name}`;
}

export function streamsRequests(method: DescMethod): boolean {
  return method.proto.clientStreaming;
}

/** The field that a policy names for its idempotency key, if the request has one that will do. */
export function keyField(
  method: DescMethod,
  { idempotencyKey }: Pick<Policy, "idempotencyKey">,
): DescField | undefined {
  return method.input.fields.find(
    (field) =>
      field.name === idempotencyKey?.field &&
      field.fieldKind === "scalar" &&
      field.scalar === ScalarType.STRING &&
      !field.oneof &&
      !streamsRequests(method),
  );
}

/** The part of a client's or a call's options that is policy. */
export function timingOf({ timeoutMs, attemptTimeoutMs, retry }: TimingPolicy): TimingPolicy {
  return { timeoutMs, attemptTimeoutMs, retry };
}

/** Lays the fields that `policy` sets over `base`, each on its own (P1). */
export function override(base: ResolvedPolicy, { retry, ...policy }: Policy): ResolvedPolicy {
  return {
    ...base,
    ...(policy.idempotencyKey && { idempotent: true }),
    ...defined({ ...policy, ...(retry === false ? { maxAttempts: 1 } : retry) }),
  };
}

/**
 * What each source gives a method (P1, P2, P3). The weakest comes first: the default, the service's
 * option, the annotations, the method's option, the client, and the overlay's service and method.
 */
export function policyLayers(
  method: DescMethod,
  client?: TimingPolicy,
  overlay: Overlay = {},
): [ResolvedPolicy, ...Policy[]] {
  const name = methodName(method);
  const isUnary = method.methodKind === "unary";
  const lacksKeyField = (policy: Policy): boolean =>
    Boolean(policy.idempotencyKey?.field) && !keyField(method, policy);
  // A policy for many methods gives this one only what suits it.
  const general = (policy: Policy = {}): Policy => ({
    ...policy,
    ...(lacksKeyField(policy) && { idempotencyKey: undefined }),
    ...(!isUnary && { timeoutMs: undefined, attemptTimeoutMs: undefined }),
  });
  // A policy for this one method must suit it.
  const specific = (policy: Policy = {}): Policy => {
    if (lacksKeyField(policy)) {
      refuse(
        `idempotencyKey.field of ${name}`,
        "a top-level string of a single request",
        `"${policy.idempotencyKey?.field}"`,
      );
    }
    return policy;
  };
  return [
    {
      timeoutMs: isUnary ? 30_000 : 0,
      attemptTimeoutMs: 0,
      maxAttempts: 4,
      initialBackoffMs: 100,
      maxBackoffMs: 10_000,
      backoffMultiplier: 2,
      codes: [Code.Unavailable],
      idempotent: false,
      scopes: [],
      public: false,
    },
    general(policyOption(method.parent)),
    general(impliedPolicy(method)),
    specific(policyOption(method)),
    general(client),
    general(overlay[method.parent.typeName]),
    specific(overlay[name]),
  ];
}

/** The resolver: a method's policy from everything except the call. */
export function resolvePolicy(
  method: DescMethod,
  client?: TimingPolicy,
  overlay?: Overlay,
): ResolvedPolicy {
  const [defaults, ...layers] = policyLayers(method, client, overlay);
  return layers.reduce(override, defaults);
}
