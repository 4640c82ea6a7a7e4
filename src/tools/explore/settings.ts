import { InputError } from "../files/input-error.js";
import type { OutputSettings } from "./output.js";

export const protocols = ["connect", "grpc", "grpc-web", "rest"] as const;
export type ProtocolName = (typeof protocols)[number];

/** How to reach an API, as flags or a profile give it. src/tools/cli/connection-flags.ts says what each means. */
export interface Settings extends OutputSettings {
  /** Unset if there are only protos to look at. */
  url?: string;
  proto?: string[];
  policy?: string;
  importPath?: string[];
  protocol?: ProtocolName;
  codec?: "proto" | "json";
  httpVersion?: "1.1" | "2";
  header?: string[];
  timeout?: string;
  maxAttempts?: string;
  readMaxBytes?: string;
  tokenEnv?: string;
  tokenHeader?: string;
  tokenPrefix?: string;
  issuer?: string;
  clientId?: string;
  clientSecretEnv?: string;
  scope?: string[];
  oauthParameter?: string[];
  auth?: string;
  ca?: string;
  cert?: string;
  key?: string;
  serverName?: string;
  allowInsecure?: boolean;
}

/** Of each group only one can hold. */
const exclusiveGroups: (keyof Settings)[][] = [
  ["tokenEnv", "issuer", "auth"],
  ["json", "table"],
];

/** The flag of a key: `tokenEnv` has `token-env`. */
export function flagName(key: string): string {
  return key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** Throws without quoting the text, which may be a secret. */
export function parseHeader(text: string): [name: string, value: string] {
  const [, name, value = ""] = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:(.*)$/s.exec(text) ?? [];
  if (!name) throw new InputError('a header must be written as "name: value"');
  return [name.toLowerCase(), value.trim()];
}

/**
 * Whether a text is surely a variable's name, and may be shown or saved. Someone who wrote $NAME
 * after --token-env has given the secret itself.
 */
export function isVariableName(text: string): boolean {
  return /^([A-Z]{1,16}|[A-Z][A-Z\d]{0,15}(_+[A-Z\d]{1,16})+)$/.test(text);
}

const unitMs: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export function parseDuration(text: string): number {
  const [, count, unit = "s"] = /^(\d+(?:\.\d+)?) ?(ms|s|m|h)?$/.exec(text) ?? [];
  if (!count) throw new Error("Use a time such as 500ms, 10s, 5m or 1h.");
  return Number(count) * (unitMs[unit] as number);
}

/** Lays changes over settings. A header replaces those of its name, and an empty one removes them. */
export function withChanges(base: Settings, changes: Settings): Settings {
  const merged = { ...base, ...changes };
  for (const group of exclusiveGroups) {
    const [winner, other] = group.filter((key) => changes[key] !== undefined);
    if (winner && other)
      throw new InputError(`--${flagName(winner)} and --${flagName(other)} exclude each other`);
    for (const key of group) if (winner && key !== winner) delete merged[key];
  }
  const { header = [], tokenEnv, issuer } = changes;
  const replaced = header.map((text) => parseHeader(text)[0]);
  // A token that is named now outranks a header from before.
  if (tokenEnv ?? issuer) replaced.push(merged.tokenHeader?.toLowerCase() ?? "authorization");
  if (replaced.length > 0) {
    merged.header = [
      ...(base.header ?? []).filter((text) => !replaced.includes(parseHeader(text)[0])),
      ...header.filter((text) => parseHeader(text)[1]),
    ];
    if (merged.header.length === 0) delete merged.header;
  }
  return merged;
}
