// Each method's resolved policy, as data for the runtime.
import { Code } from "@connectrpc/connect";
import type { MethodPolicy } from "../../schema/method-policy.js";
import type { ApiMethod, ApiService } from "../api.js";
import type { Sdk } from "./sdk.js";
import { GoFile, goString } from "./syntax.js";

const connect = { path: "connectrpc.com/connect/v2", name: "connect" };
const levels = [undefined, "IdempotencyNoSideEffects", "IdempotencyIdempotent"];
/** The longest time.Duration. */
const maxMs = 9_223_372_036_854;
/** The largest int on every platform. */
const maxInt = 2 ** 31 - 1;

function policyLiteral(policy: MethodPolicy, sdk: Sdk, file: GoFile): string {
  const { retry, idempotencyKey: key, hedging, resumption, polling, scopes } = policy;
  const duration = (given: number): string => {
    const ms = Math.min(given, maxMs);
    const [count, unit] =
      ms % 1000 === 0
        ? [ms / 1000, "Second"]
        : Number.isInteger(ms)
          ? [ms, "Millisecond"]
          : [Math.ceil(ms * 1000), "Microsecond"];
    return `new(${count} * ${file.std("time", unit)})`;
  };
  const limit = (ms: number): string => duration(ms === Infinity ? 0 : ms);
  const count = (value: number): string => `new(${Math.min(value, maxInt)})`;
  const factor = (value: number): string => `new(float64(${Math.min(value, Number.MAX_VALUE)}))`;
  const struct = (type: string, fields: Record<string, string | false | undefined>): string => {
    const lines = Object.entries(fields).flatMap(([name, value]) =>
      value ? `${name}: ${value},` : [],
    );
    return [`${type && file.use(sdk.runtime, type)}{`, ...lines, "}"].join("\n");
  };
  const codes = retry.codes.map((code) => file.use(connect, `Code${Code[code]}`));
  return struct("", {
    Timeout: limit(policy.timeoutMs),
    AttemptTimeout: policy.attemptTimeoutMs > 0 && limit(policy.attemptTimeoutMs),
    Retry: struct("RetryPolicy", {
      MaxAttempts: count(retry.maxAttempts),
      InitialBackoff: duration(retry.initialBackoffMs),
      MaxBackoff: duration(retry.maxBackoffMs),
      BackoffMultiplier: factor(retry.backoffMultiplier),
      Codes: `[]${file.use(connect, "Code")}{${codes.join(", ")}}`,
    }),
    Idempotent: `new(${policy.idempotent})`,
    IdempotencyKey:
      key &&
      struct("IdempotencyKey", {
        Header: key.header && goString(key.header),
        Field: key.field && goString(key.field),
      }),
    Scopes: scopes.length > 0 && `[]string{${scopes.map(goString).join(", ")}}`,
    Public: policy.public && "new(true)",
    Hedging:
      hedging &&
      struct("HedgingPolicy", {
        Delay: duration(hedging.delayMs),
        MaxAttempts: count(hedging.maxAttempts),
      }),
    Resumption:
      resumption &&
      struct("ResumptionPolicy", {
        From: goString(resumption.from),
        To: goString(resumption.to),
        IdleTimeout: limit(resumption.idleTimeoutMs),
      }),
    Polling:
      polling &&
      struct("PollingPolicy", {
        InitialDelay: duration(polling.initialDelayMs),
        MaxDelay: duration(polling.maxDelayMs),
        Multiplier: factor(polling.multiplier),
      }),
  });
}

export function policiesSource(sdk: Sdk, version: string): string {
  const { api, module, messages, runtime } = sdk;
  const file = new GoFile(module.name);
  const keel = (member: string): string => file.use(runtime, member);
  /** Most methods share a policy. */
  const indexes = new Map<string, number>();
  const methodLiteral = ({ desc, policy, deprecated }: ApiMethod): string => {
    const literal = policyLiteral(policy, sdk, file);
    indexes.set(literal, indexes.get(literal) ?? indexes.size);
    const level = levels[desc.idempotency];
    const fields = [
      `Name: ${goString(desc.name)}, Policy: &policies[${indexes.get(literal)}]`,
      ...(level ? [`IdempotencyLevel: ${file.use(connect, level)}`] : []),
      ...(deprecated ? ["Deprecated: true"] : []),
    ];
    return `{${fields.join(", ")}},`;
  };
  const serviceLiteral = ({ desc, methods }: ApiService): string[] => [
    "{",
    `Descriptor: ${file.use(messages.packageOf(desc.file), messages.descriptorOf(desc.file))}.Services().ByName(${goString(desc.name)}),`,
    `Methods: []${keel("Method")}{`,
    ...methods.map(methodLiteral),
    "},",
    "},",
  ];
  const { services, operations } = api;
  const hasPoller = services.some(({ desc }) => desc.typeName === operations?.desc.typeName);
  const all = operations && !hasPoller ? [...services, pollingOnly(operations)] : services;
  return file.source([
    `var api = ${keel("API")}{`,
    `UserAgent: ${goString(`${api.name.join("-")}/${version}`)},`,
    `Services: []${keel("Service")}{`,
    ...all.flatMap(serviceLiteral),
    "},",
    "}",
    "",
    `var policies = []${keel("Policy")}{`,
    ...[...indexes.keys()].map((literal) => `${literal},`),
    "}",
  ]);
}

function pollingOnly(service: ApiService): ApiService {
  const isUsed = ({ desc }: ApiMethod): boolean => /^(Get|Cancel)Operation$/.test(desc.name);
  return { ...service, methods: service.methods.filter(isUsed) };
}
