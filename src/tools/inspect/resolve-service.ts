// Resolves policy past its mistakes: each setting that a client would refuse is noted and left out,
// so that the rest can still be checked.
import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { policyOption } from "../../core/policy/from-proto.js";
import type { Policy } from "../../core/policy/policy.js";
import { keyField, methodName, type Overlay, resolvePolicy } from "../../core/policy/resolve.js";
import { operationInfoNo } from "../../features/operations/message.js";
import {
  type ExplainedPolicy,
  explainPolicy,
  PolicyError,
  type PolicyProblem,
  type Source,
} from "../schema/method-policy.js";
import { type OperationTypes, operationTypes } from "../schema/operation-types.js";
import {
  type Inputs,
  locationOf,
  locationOfField,
  locationOfSource,
  type SourceLocation,
} from "../schema/source-location.js";
import type { Fault, Rule } from "./findings.js";
import { omit, without, withoutBadValues } from "./options.js";
import { whyNoKey, whyRefused } from "./refusals.js";

export interface ResolvedMethod extends ExplainedPolicy {
  desc: DescMethod;
  name: string;
  operation?: OperationTypes;
  /** What the resolver was given: the method and the overlay, less what it would refuse. */
  sound: [DescMethod, Overlay];
  /** Why a client would refuse the method. */
  refusals: Fault[];
  /** The top-level fields of the policy that are at fault, and "operation" if its types are. */
  refused: Set<string>;
}

/** The path of `operation_info` in a method. */
export const operationInfoPath: number[] = [4, operationInfoNo];

/** The problems that a part of the resolver throws, if it does. */
function problemsOf(resolve: () => void): PolicyProblem[] {
  try {
    resolve();
    return [];
  } catch (error) {
    if (error instanceof PolicyError) return error.problems;
    throw error;
  }
}

export function resolveService(inputs: Inputs, service: DescService): ResolvedMethod[] {
  const [parent, badInService] = withoutBadValues(service);
  return service.methods.map((desc) => {
    const name = methodName(desc);
    const refusals: Fault[] = [];
    const refused = new Set<string>();
    const refuse = (
      rule: Rule,
      path: string,
      message: string,
      location: SourceLocation,
      subject = name,
    ): void => {
      refusals.push({ rule, location, subject, message });
      refused.add(path.replace(/\..*/, ""));
    };
    const at = (source: Source, path: string): SourceLocation =>
      locationOfSource(inputs, desc, source, path) as SourceLocation;

    const [own, badInMethod] = withoutBadValues(desc);
    for (const { path, message } of badInService)
      refuse("invalid-value", path, message, at("service option", path), service.typeName);
    for (const { path, message } of badInMethod)
      refuse("invalid-value", path, message, at("method option", path));

    let method: DescMethod = { ...own, parent };
    const entry = (key: string): Policy => inputs.overlay?.policies[key] ?? {};
    const overlay = { [service.typeName]: entry(service.typeName), [name]: entry(name) };
    const refusesKeyField = (source: Source, policy: Policy): boolean => {
      const field = policy.idempotencyKey?.field;
      if (!field || keyField(desc, policy)) return false;
      refuse(
        "key-field",
        "idempotencyKey",
        whyNoKey(desc, field),
        at(source, "idempotencyKey.field"),
      );
      return true;
    };
    if (refusesKeyField("method option", policyOption(method)))
      method = without(method, "idempotencyKey");
    if (refusesKeyField("method overlay", entry(name)))
      overlay[name] = omit(entry(name), "idempotencyKey");

    for (const problem of problemsOf(() => explainPolicy(method, overlay))) {
      const feature = problem.field as keyof typeof whyRefused;
      const { idempotent } = resolvePolicy(method, undefined, overlay);
      // A bad value that was left out is no missing one.
      const causes =
        feature !== "hedging" && refused.has(feature)
          ? []
          : whyRefused[feature](method, overlay, idempotent);
      for (const [rule, path, message] of causes)
        refuse(rule, path, message, locationOfField(inputs, desc, path));
      if (!refused.has(feature))
        refuse("invalid-value", feature, problem.message, locationOfField(inputs, desc, feature));
      method = { ...without(method, feature), parent: without(method.parent, feature) };
      for (const [key, policy] of Object.entries(overlay)) overlay[key] = omit(policy, feature);
    }

    let operation: OperationTypes | undefined;
    const findOperation = (): void => {
      operation = operationTypes(desc, inputs.schema.registry);
    };
    for (const { message, remark = message } of problemsOf(findOperation)) {
      const location = locationOf(inputs.schema, desc, operationInfoPath);
      refuse("operation-type", "operation", remark, location);
    }
    return {
      ...explainPolicy(method, overlay),
      desc,
      name,
      operation,
      sound: [method, overlay],
      refusals,
      refused,
    };
  });
}
