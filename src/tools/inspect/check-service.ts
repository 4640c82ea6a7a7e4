// A service's policy applies only to the methods that it suits, so a mistake in it is silent.

import { featurePolicy } from "../../core/policy/feature-policy.js";
import { policyOption } from "../../core/policy/from-proto.js";
import type { Policy } from "../../core/policy/policy.js";
import { keyField } from "../../core/policy/resolve.js";
import { returnsOperation, type Source } from "../schema/method-policy.js";
import { type Inputs, locationOfSource, type SourceLocation } from "../schema/source-location.js";
import type { Fault, Rule } from "./findings.js";
import { withoutBadValues } from "./options.js";
import type { ResolvedMethod } from "./resolve-service.js";

interface Setting {
  path: string;
  rule: Rule;
  /** What a method must be for the setting to apply. */
  needs: string;
  isSet(policy: Policy): unknown;
  suits(method: ResolvedMethod, policy: Policy): unknown;
}

const timeout = (path: "timeoutMs" | "attemptTimeoutMs"): Setting => ({
  path,
  rule: "unused-setting",
  needs: "is unary; a stream takes only its own",
  isSet: (policy) => policy[path],
  suits: ({ desc }) => desc.methodKind === "unary",
});

const feature = (path: "resumption" | "paging", kind: string): Setting => ({
  path,
  rule: "fits-no-method",
  needs: `is ${kind} with the fields that it names`,
  isSet: (policy) => policy[path],
  suits: ({ policy, refused, pagingDoubt }) =>
    policy[path] || refused.has(path) || (path === "paging" && pagingDoubt),
});

const settings: Setting[] = [
  timeout("timeoutMs"),
  timeout("attemptTimeoutMs"),
  feature("resumption", "a server stream"),
  feature("paging", "unary"),
  {
    path: "idempotencyKey.field",
    rule: "fits-no-method",
    needs: "has a top-level string of that name in its request",
    isSet: ({ idempotencyKey }) => idempotencyKey?.field,
    suits: ({ desc }, policy) => keyField(desc, policy),
  },
  {
    path: "hedging",
    rule: "unused-setting",
    needs: "is unary and safe to repeat",
    isSet: ({ hedging }) => hedging && hedging.maxAttempts !== 1,
    suits: ({ desc, policy, refused }) =>
      (desc.methodKind === "unary" && policy.idempotent) || refused.has("hedging"),
  },
  {
    path: "retry.codes",
    rule: "unused-setting",
    needs: "is safe to repeat",
    isSet: ({ retry }) => retry !== false && retry?.codes,
    suits: ({ policy }) => policy.idempotent || policy.resumption,
  },
  {
    path: "polling",
    rule: "unused-setting",
    needs: "returns a google.longrunning.Operation",
    isSet: ({ polling }) => polling,
    suits: ({ desc }) => returnsOperation(desc),
  },
];

/** @param methods all of one service's */
export function checkService(inputs: Inputs, methods: ResolvedMethod[]): Fault[] {
  const desc = methods[0]?.desc;
  if (!desc) return [];
  const [parent] = withoutBadValues(desc.parent);
  const [own] = withoutBadValues(desc);
  const features = (["hedging", "resumption", "paging", "polling"] as const).map((name) => [
    name,
    featurePolicy(name, { ...own, parent })?.sources[0],
  ]);
  const written: [Source, Policy][] = [
    ["service option", { ...policyOption(parent), ...Object.fromEntries(features) }],
    ["service overlay", inputs.overlay?.policies[parent.typeName] ?? {}],
  ];
  return written.flatMap(([source, policy]) =>
    settings
      .filter(({ isSet, suits }) => isSet(policy) && !methods.some((one) => suits(one, policy)))
      .map(({ path, rule, needs }) => ({
        rule,
        location: locationOfSource(inputs, desc, source, path) as SourceLocation,
        subject: parent.typeName,
        message: `${path} applies to no method, because none ${needs}`,
      })),
  );
}
