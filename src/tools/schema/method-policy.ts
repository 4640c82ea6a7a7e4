// A method's whole policy, from the runtime's own resolver, with the source of each value.
import type { DescMethod } from "@bufbuild/protobuf";
import { OptionError } from "../../core/base/check.js";
import { defined } from "../../core/base/defined.js";
import { propertyOf } from "../../core/base/guards.js";
import { messageOf } from "../../core/errors/failure.js";
import {
  type FeaturePolicies,
  featurePolicy,
  type HedgingPolicy,
  type PagingPolicy,
  type PollingPolicy,
  pollingDefaults,
  type ResumptionPolicy,
} from "../../core/policy/feature-policy.js";
import type { Policy, RetryPolicy } from "../../core/policy/policy.js";
import {
  type Overlay,
  override,
  policyLayers,
  type ResolvedPolicy,
} from "../../core/policy/resolve.js";
import { type FoundPaging, findPaging, type PageShape } from "../../features/paging/page-shape.js";
import { hedgingOf } from "../../features/resilience/hedging.js";
import { resumptionOf } from "../../features/resumption/resumption.js";

/** A policy with every field decided. A timeout of 0 means none, and an absent feature is off. */
export interface MethodPolicy {
  timeoutMs: number;
  attemptTimeoutMs: number;
  retry: Required<RetryPolicy>;
  idempotent: boolean;
  idempotencyKey?: Policy["idempotencyKey"];
  scopes: readonly string[];
  public: boolean;
  hedging?: Required<HedgingPolicy>;
  resumption?: Required<ResumptionPolicy>;
  paging?: Required<PagingPolicy>;
  /** Set for a method that returns a `google.longrunning.Operation`. */
  polling?: Required<PollingPolicy>;
}

export type Source =
  | "default"
  | "service option"
  | "annotation"
  | "method option"
  | "service overlay"
  | "method overlay";

export interface ExplainedPolicy {
  policy: MethodPolicy;
  /** The source of each value, by a path such as "timeoutMs" or "retry.maxAttempts". */
  sources: Map<string, Source>;
  page?: PageShape;
  /** Why the choice of a list's items is unclear, if it is. */
  pagingDoubt?: string;
}

export interface PolicyProblem {
  /** The top-level field of the policy that is at fault. */
  field?: keyof Policy;
  message: string;
  /** The message without the method's name, for a report that gives the name itself. */
  remark?: string;
}

/** A policy that a client would refuse (P4). */
export class PolicyError extends Error {
  override name = "PolicyError";

  constructor(readonly problems: PolicyProblem[]) {
    super(problems.map(({ message }) => message).join("\n"));
  }
}

// In the order of the resolver's layers. A client's options are not known here, and are empty.
const coreSources: Source[] = [
  "default",
  "service option",
  "annotation",
  "method option",
  "default",
  "service overlay",
  "method overlay",
];
const featureSources = coreSources.filter((_, i) => i !== 0 && i !== 2);

export const featureNames = ["hedging", "resumption", "paging", "polling"] as const;

/** Whether a top-level field of a policy belongs to a feature. */
export function isFeature(name: string): name is keyof FeaturePolicies {
  return featureNames.some((feature) => feature === name);
}

export function returnsOperation(method: DescMethod): boolean {
  return method.methodKind === "unary" && method.output.typeName === "google.longrunning.Operation";
}

/** What each source gives a method, the weakest first. */
export function layersOf(method: DescMethod, overlay?: Overlay): [Source, Policy][] {
  return policyLayers(method, undefined, overlay).map((layer, i) => [
    coreSources[i] as Source,
    layer,
  ]);
}

/**
 * Whether a method is safe to repeat for a client that sends no idempotency key. An `idempotent`
 * written beside a key does not count, since the key may be its only ground.
 */
export function isSafeWithoutKey(method: DescMethod, overlay?: Overlay): boolean {
  const claims = layersOf(method, overlay).filter(([source, { idempotent, idempotencyKey }]) =>
    idempotent ? !idempotencyKey || source === "annotation" : idempotent === false,
  );
  return claims.at(-1)?.[1].idempotent ?? false;
}

/** The field of the core policy that the resolver refused. The option's path also names its method. */
function coreFieldOf(error: unknown): keyof Policy | undefined {
  if (!(error instanceof OptionError)) return undefined;
  const fields = ["idempotencyKey", "retry", "scopes"] as const;
  const words = error.path.split(/\W+/);
  return fields.find((field) => words.includes(field));
}

/** Resolves a method's policy. Throws a PolicyError with every problem that it can tell apart. */
export function explainPolicy(method: DescMethod, overlay: Overlay = {}): ExplainedPolicy {
  const problems: PolicyProblem[] = [];
  const attempt = <T>(field: keyof Policy | undefined, resolve: () => T): T | undefined => {
    try {
      return resolve();
    } catch (error) {
      problems.push({ field: field ?? coreFieldOf(error), message: messageOf(error) });
      return undefined;
    }
  };
  const layers = attempt(undefined, () => policyLayers(method, undefined, overlay));
  const core = (layers as ResolvedPolicy[] | undefined)?.reduce(override);
  const hedging = attempt("hedging", () => hedgingOf(method, core?.idempotent ?? true, overlay));
  const plan = attempt("resumption", () => resumptionOf(method, overlay));
  const { page, doubt } = attempt("paging", () => pagingOf(method, overlay)) ?? {};
  const polling = attempt("polling", () => featurePolicy("polling", method, overlay));
  if (!layers || !core || problems.length > 0) throw new PolicyError(problems);

  const { maxAttempts, initialBackoffMs, maxBackoffMs, backoffMultiplier, codes } = core;
  const retry = { maxAttempts, initialBackoffMs, maxBackoffMs, backoffMultiplier, codes };
  const dotted = (path: { name: string }[]): string => path.map(({ name }) => name).join(".");
  const policy = defined({
    timeoutMs: core.timeoutMs,
    attemptTimeoutMs: core.attemptTimeoutMs,
    retry,
    idempotent: core.idempotent,
    idempotencyKey: core.idempotencyKey && defined(core.idempotencyKey),
    scopes: core.scopes,
    public: core.public,
    hedging,
    resumption: plan && { ...plan, from: dotted(plan.from), to: dotted(plan.to) },
    paging: page && {
      pageToken: page.pageToken.name,
      nextPageToken: page.nextPageToken.name,
      items: page.items.name,
    },
    polling: returnsOperation(method) ? { ...pollingDefaults, ...polling?.policy } : undefined,
  }) as MethodPolicy;

  const set = layers.map((layer) => override({} as ResolvedPolicy, layer));
  const sources = new Map<string, Source>();
  for (const [name, value] of Object.entries(policy)) {
    if (name === "retry") {
      for (const key in retry) sources.set(`retry.${key}`, winner(set, coreSources, key));
    } else if (isFeature(name)) {
      const given = featurePolicy(name, method, overlay)?.sources ?? [];
      for (const key in value) sources.set(`${name}.${key}`, winner(given, featureSources, key));
    } else {
      sources.set(name, winner(set, coreSources, name));
    }
  }
  return { policy, sources, page, pagingDoubt: doubt };
}

function winner(layers: (object | undefined)[], names: Source[], key: string): Source {
  const setters = names.filter((_, i) => propertyOf(layers[i], key) !== undefined);
  return setters.at(-1) ?? "default";
}

/** A method without the fields is simply not paged, unless its own policy says that it is. */
function pagingOf(method: DescMethod, overlay: Overlay): FoundPaging | undefined {
  const isOwn = featurePolicy("paging", method, overlay)?.isOwn;
  try {
    return findPaging(method, overlay);
  } catch (error) {
    if (isOwn) throw error;
    return undefined;
  }
}
