// The part of the resolver for optional features. It is apart so that the core does not bundle it.
import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { aCount, atLeast, type Check, shape } from "../base/check.js";
import { defined } from "../base/defined.js";
import { rawOption } from "../base/raw-message.js";
import { policyNo } from "./from-proto.js";
import {
  aWord,
  type HedgingPolicy,
  type PagingPolicy,
  type PollingPolicy,
  type ResumptionPolicy,
} from "./policy.js";
import { methodName, type Overlay } from "./resolve.js";

export type { HedgingPolicy, PagingPolicy, PollingPolicy, ResumptionPolicy };

export interface FeaturePolicies {
  hedging: HedgingPolicy;
  resumption: ResumptionPolicy;
  paging: PagingPolicy;
  polling: PollingPolicy;
}

/** A field of a feature's message in the proto. */
interface Setting {
  no: number;
  type: "number" | "string";
  check: Check;
}

/** A feature's field in `protokeel.v1.Policy`. */
interface Feature<Key extends PropertyKey = string> {
  no: number;
  settings: Record<Key, Setting>;
}

/** The table is made in a function, so that a bundler can drop it when no feature is used. */
function featureNamed(name: keyof FeaturePolicies): Feature {
  const features: { [Name in keyof FeaturePolicies]: Feature<keyof FeaturePolicies[Name]> } = {
    hedging: {
      no: 8,
      settings: {
        delayMs: { no: 1, type: "number", check: atLeast(0) },
        maxAttempts: { no: 2, type: "number", check: aCount },
      },
    },
    resumption: {
      no: 9,
      settings: {
        from: { no: 1, type: "string", check: aWord },
        to: { no: 2, type: "string", check: aWord },
        idleTimeoutMs: { no: 3, type: "number", check: atLeast(0) },
      },
    },
    paging: {
      no: 10,
      settings: {
        pageToken: { no: 1, type: "string", check: aWord },
        nextPageToken: { no: 2, type: "string", check: aWord },
        items: { no: 3, type: "string", check: aWord },
      },
    },
    polling: {
      no: 11,
      settings: {
        initialDelayMs: { no: 1, type: "number", check: atLeast(0) },
        maxDelayMs: { no: 2, type: "number", check: atLeast(0) },
        multiplier: { no: 3, type: "number", check: atLeast(1) },
      },
    },
  };
  return features[name];
}

export const pollingDefaults: Required<PollingPolicy> = {
  initialDelayMs: 500,
  maxDelayMs: 30_000,
  multiplier: 1.5,
};

/** Checks a feature's settings, wherever they come from. */
export function checkFeature(name: keyof FeaturePolicies, value: unknown, path: string): void {
  const settings = Object.entries(featureNamed(name).settings);
  const checks = Object.fromEntries(settings.map(([key, { check }]) => [key, check]));
  shape(checks)(value, path);
}

/** Reads a feature's settings from the option of a service or a method, if it has them. */
function featureOption(feature: Feature, element: DescService | DescMethod): object | undefined {
  const message = rawOption(element, policyNo).message(feature.no);
  if (!message) return undefined;
  const settings = Object.entries(feature.settings);
  return Object.fromEntries(settings.map(([key, { no, type }]) => [key, message[type](no)]));
}

export interface ResolvedFeature<Settings> {
  policy: Settings;
  /** A source names this very method, and not only its service or the client. */
  isOwn: boolean;
  /**
   * What each source says, the weakest first: the service's option, the method's, the client, and
   * the overlay's service and method.
   */
  sources: (object | undefined)[];
}

/**
 * Resolves a feature's policy for a method, one field at a time (P1).
 *
 * @param client what the client's options say, if they can
 * @returns nothing if no source has it
 */
export function featurePolicy<Name extends keyof FeaturePolicies>(
  name: Name,
  method: DescMethod,
  overlay: Overlay = {},
  client?: FeaturePolicies[Name],
): ResolvedFeature<FeaturePolicies[Name]> | undefined {
  const feature = featureNamed(name);
  const methodOption = featureOption(feature, method);
  const methodOverlay = overlay[methodName(method)]?.[name];
  const sources = [
    featureOption(feature, method.parent),
    methodOption,
    client,
    overlay[method.parent.typeName]?.[name],
    methodOverlay,
  ];
  const given = sources.filter((source) => source !== undefined);
  if (given.length === 0) return undefined;
  const policy = Object.assign({}, ...given.map(defined));
  checkFeature(name, policy, `${methodName(method)}: ${name}`);
  return { policy, isOwn: Boolean(methodOption || methodOverlay), sources };
}
