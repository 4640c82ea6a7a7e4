// Changes that break clients which were made from earlier protos, and still follow their policy.
import { describeReasons } from "../generate/api.js";
import { isSafeWithoutKey, type MethodPolicy } from "../schema/method-policy.js";
import { type Inputs, locationOf, locationOfField } from "../schema/source-location.js";
import type { Fault, Remark, Rule } from "./findings.js";
import { originOf } from "./origins.js";
import { operationInfoPath, type ResolvedMethod, resolveService } from "./resolve-service.js";
import { duration } from "./words.js";

/** Parts of the contract on which a shipped client relies for good, each in words that differ if it does. */
const promises: [Rule, keyof MethodPolicy, (policy: MethodPolicy) => string | undefined][] = [
  [
    "key-changed",
    "idempotencyKey",
    ({ idempotencyKey: key }) =>
      key && (key.header ? `the header ${key.header.toLowerCase()}` : `the field ${key.field}`),
  ],
  [
    "paging-changed",
    "paging",
    ({ paging }) => paging && `${paging.items} by ${paging.pageToken} and ${paging.nextPageToken}`,
  ],
  [
    "resumption-changed",
    "resumption",
    ({ resumption }) => resumption && `from ${resumption.from} to ${resumption.to}`,
  ],
];

function* changes(old: ResolvedMethod, now: ResolvedMethod): Iterable<Remark> {
  const was = old.policy;
  const is = now.policy;
  if (old.desc.methodKind !== now.desc.methodKind) {
    const [before, after] = [old, now].map(({ desc }) => desc.methodKind.replace("_", " "));
    // Whatever else differs follows from this.
    return yield ["kind-changed", "", `it was ${before}, and is now ${after}`];
  }
  if (was.idempotent && !is.idempotent)
    yield [
      "no-longer-safe",
      "idempotent",
      "it is no longer safe to repeat, and shipped clients retry it",
    ];
  else if (was.idempotent && isSafeWithoutKey(...old.sound) && !isSafeWithoutKey(...now.sound))
    yield [
      "no-longer-safe",
      "idempotent",
      "it is now safe only with a key, and shipped clients may retry it without one",
    ];

  if (was.public && !is.public)
    yield ["no-longer-public", "public", "it now needs credentials, and shipped clients send none"];
  const added = is.scopes.filter((scope) => !was.scopes.includes(scope));
  if (added.length > 0 && !was.public && !is.public)
    yield [
      "scope-added",
      "scopes",
      `it now needs ${added.join(" and ")}, which shipped clients do not ask for`,
    ];

  for (const [rule, path, describe] of promises) {
    const [before, after = "gone"] = [describe(was), describe(is)];
    if (before && before !== after)
      yield [rule, path, `${path} was ${before}, and is now ${after}`];
  }
  for (const part of ["result", "progress"] as const) {
    const [before, after = "gone"] = [old, now].map(({ operation }) => operation?.[part]?.typeName);
    if (before && before !== after)
      yield [
        "operation-changed",
        "operation",
        `its operation's ${part} was ${before}, and is now ${after}`,
      ];
  }
  if (was.timeoutMs > 0 && (is.timeoutMs || Infinity) > was.timeoutMs) {
    const message = `its deadline is longer now, and shipped clients still give up after ${duration(was.timeoutMs)}`;
    yield ["deadline-raised", "timeoutMs", message];
  }
}

/** @param methods those of the new protos */
export function breakingMethods(old: Inputs, now: Inputs, methods: ResolvedMethod[]): Fault[] {
  const byName = new Map(methods.map((method) => [method.name, method]));
  return old.schema.services.flatMap((service) => {
    const kept = now.schema.registry.getService(service.typeName);
    // A service may have moved to a file that the input only imports.
    if (kept && !now.schema.services.includes(kept))
      for (const method of resolveService(now, kept)) byName.set(method.name, method);
    return resolveService(old, service).flatMap((before): Fault[] => {
      const { name: subject } = before;
      const after = byName.get(subject);
      if (!after) {
        const location = kept ? locationOf(now.schema, kept) : locationOf(old.schema, service);
        const what = kept ? `the method ${before.desc.name}` : "the service";
        return [
          {
            rule: "method-removed",
            location,
            subject,
            message: `${what} is gone, and shipped clients call it`,
          },
        ];
      }
      return [...changes(before, after)]
        .filter(([, path]) => !after.refused.has(path))
        .map(([rule, path, message]) => {
          const location =
            path === "operation" && after.operation
              ? locationOf(now.schema, after.desc, operationInfoPath)
              : (originOf(now, after, path).location ?? locationOfField(now, after.desc, path));
          return { rule, location, subject, message };
        });
    });
  });
}

/** An error is known by its reason and its domain, so either may move to another enum. */
export function breakingReasons(old: Inputs, now: Inputs): Fault[] {
  const enums = describeReasons(now);
  return describeReasons(old).flatMap(({ desc, domain, values }) => {
    const kept = now.schema.registry.getEnum(desc.typeName);
    const location = kept ? locationOf(now.schema, kept) : locationOf(old.schema, desc);
    const subject = desc.typeName;
    return values.flatMap(({ reason }): Fault[] => {
      const holders = enums.filter((one) => one.values.some((value) => value.reason === reason));
      if (holders.some((one) => !domain || one.domain === domain)) return [];
      const moved = holders.find((one) => !kept || one.desc === kept);
      if (!moved) {
        const message = `the reason ${reason} is gone or renamed, and shipped clients test for it`;
        return [{ rule: "reason-removed", location, subject, message }];
      }
      const after = moved.domain ? JSON.stringify(moved.domain) : "unset";
      const message = `the domain was ${JSON.stringify(domain)}, and is now ${after}; shipped clients match the old one`;
      return [
        { rule: "domain-changed", location: locationOf(now.schema, moved.desc), subject, message },
      ];
    });
  });
}
