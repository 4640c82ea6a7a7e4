// Policy that a client accepts, but that cannot do what it says or does harm.
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { featurePolicy } from "../../core/policy/feature-policy.js";
import { resolvePolicy } from "../../core/policy/resolve.js";
import { decideRetry, firstTry } from "../../core/retry/decide.js";
import { returnsOperation } from "../schema/method-policy.js";
import { type Inputs, locationOfField } from "../schema/source-location.js";
import type { Fault, Remark } from "./findings.js";
import { originOf } from "./origins.js";
import type { ResolvedMethod } from "./resolve-service.js";
import { codeNames, duration } from "./words.js";

type Check = (method: ResolvedMethod) => Iterable<Remark>;

/** Headers that HTTP, a browser, an RPC protocol or the credentials set or interpret. */
const reservedHeader =
  /^((grpc|connect|content|proxy|sec|trailer|access-control)-.*|.*-bin|accept(-charset|-encoding)?|authorization|connection|cookie|date|expect|host|keep-alive|origin|referer|te|trailer|transfer-encoding|upgrade|(x-)?user-agent|via|x-grpc-web)$/i;

/** AIP-194 advises against these too, but a server may know that its own are short-lived. */
const mayPass = [
  Code.UNAVAILABLE,
  Code.ABORTED,
  Code.RESOURCE_EXHAUSTED,
  Code.INTERNAL,
  Code.UNKNOWN,
];

function isOwn({ sources }: ResolvedMethod, path: string): boolean {
  return !!sources.get(path)?.startsWith("method");
}

function isWritten({ sources }: ResolvedMethod, path: string): boolean {
  return sources.get(path) !== "default";
}

function* timing(method: ResolvedMethod): Iterable<Remark> {
  const { timeoutMs, attemptTimeoutMs, retry, hedging, resumption, polling } = method.policy;
  const deadline = `the deadline of ${duration(timeoutMs)}`;
  const limits = { attemptTimeoutMs, "resumption.idleTimeoutMs": resumption?.idleTimeoutMs ?? 0 };
  for (const [path, ms] of Object.entries(limits)) {
    if (timeoutMs > 0 && ms >= timeoutMs)
      yield [
        "limit-past-deadline",
        path,
        `${path} of ${duration(ms)} is never reached before ${deadline}`,
      ];
  }
  if (hedging && timeoutMs > 0 && hedging.delayMs >= timeoutMs) {
    const message = `a hedge after ${duration(hedging.delayMs)} never comes before ${deadline}`;
    yield ["wait-past-deadline", "hedging.delayMs", message];
  }

  // The runtime's own decision, for an instant failure and the shortest random wait.
  const failure = {
    kind: "network",
    retryability: "unsent",
    code: Code.UNAVAILABLE as number,
  } as const;
  const [desc, overlay] = method.sound;
  const fits = decideRetry(
    resolvePolicy(desc, undefined, overlay),
    failure,
    firstTry,
    timeoutMs || Infinity,
    0,
  );
  const hasBackoff = isWritten(method, "retry.initialBackoffMs");
  if (!fits && retry.maxAttempts > 1 && !hedging && (hasBackoff || method.policy.idempotent)) {
    const wait = duration(Math.min(retry.initialBackoffMs, retry.maxBackoffMs));
    const limit = timeoutMs ? deadline : "the minute that a call with no deadline may wait";
    const message = `no retry is ever made: the first wait of ${wait} does not fit ${limit}`;
    yield ["wait-past-deadline", hasBackoff ? "retry.initialBackoffMs" : "timeoutMs", message];
  }

  const waits = [
    ["retry.initialBackoffMs", retry.initialBackoffMs, retry.maxBackoffMs],
    ["polling.initialDelayMs", polling?.initialDelayMs ?? 0, polling?.maxDelayMs ?? 0],
  ] as const;
  for (const [path, first, cap] of waits) {
    if (first > cap && isWritten(method, path))
      yield [
        "wait-above-cap",
        path,
        `${path} of ${duration(first)} is cut to its cap of ${duration(cap)}`,
      ];
  }
}

function* repeats(method: ResolvedMethod): Iterable<Remark> {
  const { desc, policy, sources, refused } = method;
  const { retry, idempotent, idempotencyKey: key, resumption } = policy;
  const final = codeNames(retry.codes.filter((code) => !mayPass.includes(code as number)));
  if (final.length > 0)
    yield ["retry-code", "retry.codes", `a retry is no cure for ${final.join(" or ")} (AIP-194)`];
  // A stream that is resumed counts as safe from its first message on (S2).
  const isResumed = resumption || refused.has("resumption");
  if (!idempotent && !isResumed && isOwn(method, "retry.codes")) {
    const message = "retry.codes has no effect, because the method is not safe to repeat";
    yield ["retry-unsafe", "retry.codes", message];
  }
  if (resumption && retry.maxAttempts === 1) {
    const message = "the stream is never resumed, because retry.maxAttempts is 1";
    yield ["resumption-no-retry", "retry.maxAttempts", message];
  }
  if (key?.header && reservedHeader.test(key.header)) {
    const message = `the header ${key.header} is reserved, and cannot carry a key; use one such as Idempotency-Key`;
    yield ["key-header", "idempotencyKey", message];
  }
  const isBlanket =
    idempotent &&
    !key &&
    !refused.has("idempotencyKey") &&
    sources.get("idempotent")?.startsWith("service");
  if (isBlanket && /^(Batch)?Create(?![a-z])/.test(desc.name)) {
    const message =
      "the service's idempotent makes a retry create twice; give the method a key, or an idempotent of its own";
    yield ["idempotent-create", "idempotent", message];
  }
}

function* access(method: ResolvedMethod): Iterable<Remark> {
  const { policy, sources } = method;
  // A public method may well inherit its service's scopes, or be made public by an overlay.
  const isMeant =
    sources.get("scopes") === sources.get("public") ||
    (isOwn(method, "scopes") && !isOwn(method, "public"));
  if (policy.public && policy.scopes.length > 0 && isMeant)
    yield [
      "public-scopes",
      "scopes",
      "scopes have no effect, because a public method gets no credentials",
    ];
}

function* lists({ desc, page, pagingDoubt, refused, sound }: ResolvedMethod): Iterable<Remark> {
  if (pagingDoubt && !refused.has("paging")) {
    const outcome = page ? `its pager yields ${page.items.name}, but` : "it gets no pager:";
    yield [
      "paging-ambiguous",
      "paging",
      `${outcome} ${pagingDoubt}; name the items in paging.items`,
    ];
  }
  if (!returnsOperation(desc) && featurePolicy("polling", ...sound)?.isOwn) {
    const message =
      "polling has no effect, because the method returns no google.longrunning.Operation";
    yield ["polling-no-operation", "polling", message];
  }
}

const checks: Check[] = [timing, repeats, access, lists];

export function checkMethod(inputs: Inputs, method: ResolvedMethod): Fault[] {
  return checks
    .flatMap((check) => [...check(method)])
    .map(([rule, path, message]) => ({
      rule,
      location:
        originOf(inputs, method, path).location ?? locationOfField(inputs, method.desc, path),
      subject: method.name,
      message,
    }));
}
