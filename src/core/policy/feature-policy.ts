// The part of the resolver for optional features. It is apart so that the core does not bundle it.
import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { aCount, atLeast, type Check, shape } from "../base/check.js";
import { defined } from "../base/defined.js";
import { type RawMessage, rawOption } from "../base/raw-message.js";
import { policyNo } from "./from-proto.js";
import { aWord } from "./policy.js";
import { methodName, type Overlay } from "./resolve.js";

/** Sends a further attempt when a call is slow. The first success wins. */
export interface HedgingPolicy {
  /** How long to wait before each further attempt. Required, in one source or another. */
  delayMs?: number | undefined;
  /** The most attempts of one call, counting the first. 1 turns hedging off. @default 2 */
  maxAttempts?: number | undefined;
}

/** Continues a broken server stream, by copying a field of its last message to the request. */
export interface ResumptionPolicy {
  /** The response field that holds the position, by its name in the proto. Dots lead into messages. */
  from?: string | undefined;
  /** The request field that means "after this position". */
  to?: string | undefined;
  /** A stream that is silent for this long counts as broken. 0 means never. @default 0 */
  idleTimeoutMs?: number | undefined;
}

/** The fields of a paged method, by their names in the proto. */
export interface PagingPolicy {
  /** The request's token. @default "page_token" */
  pageToken?: string | undefined;
  /** The response's token. @default "next_page_token" */
  nextPageToken?: string | undefined;
  /** The response's list or map. @default the one that its names and types point to, never a side list */
  items?: string | undefined;
}

/** The waits between polls of a long-running operation. */
export interface PollingPolicy {
  /** The wait before the first poll. @default 500 */
  initialDelayMs?: number | undefined;
  /** The cap on the wait. @default 30000 */
  maxDelayMs?: number | undefined;
  /** How the wait grows. @default 1.5 */
  multiplier?: number | undefined;
}

export interface FeaturePolicies {
  hedging: HedgingPolicy;
  resumption: ResumptionPolicy;
  paging: PagingPolicy;
  polling: PollingPolicy;
}

/** A field of `protokeel.v1.Policy`, and the fields of its message in the order of their numbers. */
interface Feature<T> {
  no: number;
  fields: Record<keyof T, [type: "number" | "string", check: Check]>;
}

const features = (): { [Name in keyof FeaturePolicies]: Feature<FeaturePolicies[Name]> } => ({
  hedging: { no: 8, fields: { delayMs: ["number", atLeast(0)], maxAttempts: ["number", aCount] } },
  resumption: {
    no: 9,
    fields: {
      from: ["string", aWord],
      to: ["string", aWord],
      idleTimeoutMs: ["number", atLeast(0)],
    },
  },
  paging: {
    no: 10,
    fields: {
      pageToken: ["string", aWord],
      nextPageToken: ["string", aWord],
      items: ["string", aWord],
    },
  },
  polling: {
    no: 11,
    fields: {
      initialDelayMs: ["number", atLeast(0)],
      maxDelayMs: ["number", atLeast(0)],
      multiplier: ["number", atLeast(1)],
    },
  },
});

export const pollingDefaults: Required<PollingPolicy> = {
  initialDelayMs: 500,
  maxDelayMs: 30_000,
  multiplier: 1.5,
};

/** Checks a feature's settings, wherever they come from. */
export function checkFeature(name: keyof FeaturePolicies, value: unknown, path: string): void {
  const fields = Object.entries(features()[name].fields);
  shape(Object.fromEntries(fields.map(([key, [, check]]) => [key, check])))(value, path);
}

/**
 * Resolves a feature's policy for a method, one field at a time (P1).
 *
 * @param client what the client's options say, if they can
 * @returns nothing if no source has it; else the policy, whether a source names this very method,
 *   and what each source says: the service's option, the method's, the client, and the overlay's
 *   service and method
 */
export function featurePolicy<Name extends keyof FeaturePolicies>(
  name: Name,
  method: DescMethod,
  overlay: Overlay = {},
  client?: FeaturePolicies[Name],
): { policy: FeaturePolicies[Name]; isOwn: boolean; sources: (object | undefined)[] } | undefined {
  const { no, fields } = features()[name];
  const read = (message: RawMessage): object =>
    Object.fromEntries(
      Object.entries<[type: "number" | "string", Check]>(fields).map(([key, [type]], i) => [
        key,
        message[type](i + 1),
      ]),
    );
  const option = (element: DescService | DescMethod): object | undefined => {
    const message = rawOption(element, policyNo).message(no);
    return message && read(message);
  };
  const own = [option(method), overlay[methodName(method)]?.[name]];
  // The weakest comes first.
  const sources = [
    option(method.parent),
    own[0],
    client,
    overlay[method.parent.typeName]?.[name],
    own[1],
  ];
  const given = sources.filter((source) => source !== undefined);
  if (given.length === 0) return undefined;
  const policy = Object.assign({}, ...given.map(defined));
  checkFeature(name, policy, `${methodName(method)}: ${name}`);
  return { policy, isOwn: own.some(Boolean), sources };
}
