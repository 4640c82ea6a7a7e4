// `protokeel explain`. An Explanation is its JSON, a public format: docs/explain-and-lint.md.
import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import type { MethodPolicy } from "../schema/method-policy.js";
import { isNameOf, serviceTiers, spellings } from "../schema/names.js";
import {
  type Inputs,
  locationOf,
  type SourceLocation,
  servicesOf,
} from "../schema/source-location.js";
import { type Finding, toFindings } from "./findings.js";
import { type Origin, originOf, type Via } from "./origins.js";
import { operationInfoPath, type ResolvedMethod, resolveService } from "./resolve-service.js";
import { codeNames } from "./words.js";

export interface Located {
  file: string | null;
  line: number | null;
}

export interface ValueSource extends Located {
  source: string;
  via: Via | null;
}

/** Every field is there, and null if it is off. */
export type ShownPolicy = {
  [Key in Exclude<keyof MethodPolicy, "retry">]-?: MethodPolicy[Key] | null;
} & {
  retry: Omit<MethodPolicy["retry"], "codes"> & { codes: string[] };
};

export interface ExplainedMethod extends Located {
  name: string;
  kind: DescMethod["methodKind"];
  /** Null if a client would refuse it, for the reasons in `problems`. */
  policy: ShownPolicy | null;
  operation: { result: string; progress: string | null } | null;
  sources: Record<string, ValueSource>;
  problems: Finding[];
}

export interface Explanation {
  format: 1;
  methods: ExplainedMethod[];
}

function located(location: SourceLocation | undefined): Located {
  return { file: location?.file ?? null, line: location?.line ?? null };
}

function valueSource({ source, via, location }: Origin): ValueSource {
  return { source: source.replace(" ", "-"), via: via ?? null, ...located(location) };
}

/** A proto can say `inf`, which JSON would turn into null. */
function finite(value: number): number {
  return Math.min(value, Number.MAX_VALUE);
}

function shown(policy: MethodPolicy): ShownPolicy {
  const { retry, polling } = policy;
  return {
    timeoutMs: policy.timeoutMs,
    attemptTimeoutMs: policy.attemptTimeoutMs,
    retry: {
      ...retry,
      backoffMultiplier: finite(retry.backoffMultiplier),
      codes: codeNames(retry.codes),
    },
    idempotent: policy.idempotent,
    idempotencyKey: policy.idempotencyKey ?? null,
    scopes: policy.scopes,
    public: policy.public,
    hedging: policy.hedging ?? null,
    resumption: policy.resumption ?? null,
    paging: policy.paging ?? null,
    polling: polling ? { ...polling, multiplier: finite(polling.multiplier) } : null,
  };
}

function explainMethod(inputs: Inputs, method: ResolvedMethod): ExplainedMethod {
  const { desc, name, policy, operation, refusals } = method;
  const head = { name, kind: desc.methodKind, ...located(locationOf(inputs.schema, desc)) };
  if (refusals.length > 0)
    return { ...head, policy: null, operation: null, sources: {}, problems: toFindings(refusals) };
  const sources: Record<string, ValueSource> = {};
  for (const path of method.sources.keys())
    sources[path] = valueSource(originOf(inputs, method, path));
  if (operation) {
    const location = locationOf(inputs.schema, desc, operationInfoPath);
    const source = valueSource({ source: "annotation", via: "operation-info", location });
    sources["operation.result"] = source;
    if (operation.progress) sources["operation.progress"] = source;
  }
  return {
    ...head,
    policy: shown(policy),
    operation: operation
      ? { result: operation.result.typeName, progress: operation.progress?.typeName ?? null }
      : null,
    sources,
    problems: [],
  };
}

/** The methods that a name means: its own, or those of its service. */
function methodsNamed(given: string, services: DescService[]): DescMethod[] {
  return services.flatMap((service) =>
    service.methods.filter((method) => isNameOf(given, service) || isNameOf(given, method)),
  );
}

/** Looks among the API's services, and then among those that it imports. */
function choose(inputs: Inputs, given: string): DescMethod[] {
  const [own, all] = serviceTiers(inputs);
  const found = [own, all].map((services) => methodsNamed(given, services));
  const methods = found.find(({ length }) => length > 0);
  if (methods) return methods;
  const known = all
    .filter(({ methods }) => methods.length > 0)
    .flatMap((service) => [service, ...service.methods].flatMap(spellings));
  throw new InputError(
    `${JSON.stringify(given)} names no method of these protos, and no service that has one${didYouMean(given, known)}`,
  );
}

export function explainMethods(inputs: Inputs, methods: readonly DescMethod[]): ExplainedMethod[] {
  const chosen = new Set(methods);
  return [...new Set(methods.map(({ parent }) => parent))]
    .flatMap((service) => resolveService(inputs, service))
    .filter(({ desc }) => chosen.has(desc))
    .map((method) => explainMethod(inputs, method));
}

/** @param names the services and methods to show, or none for all */
export function explain(inputs: Inputs, names: string[] = []): Explanation {
  const chosen =
    names.length > 0
      ? names.flatMap((name) => choose(inputs, name))
      : servicesOf(inputs).flatMap(({ methods }) => methods);
  return { format: 1, methods: explainMethods(inputs, chosen) };
}
