import type { DescMethod } from "@bufbuild/protobuf";
import { refuse } from "../../core/base/check.js";
import type { Call } from "../../core/call/call.js";
import type { Plugin } from "../../core/client/plugin.js";
import {
  checkFeature,
  featurePolicy,
  type HedgingPolicy,
} from "../../core/policy/feature-policy.js";
import { methodName, type Overlay } from "../../core/policy/resolve.js";
import { HedgedCall } from "./hedged-call.js";

/**
 * Hedges safe unary calls: when one is slow, a further attempt is sent, and the first success wins
 * (H1). With no argument it follows each method's `hedging` policy, as Node does unasked. With one,
 * it hedges every safe unary method of the client.
 *
 * @example
 * createClient(OrderService, { baseUrl, plugins: [hedging({ delayMs: 50 })] });
 */
export function hedging(everyMethod?: HedgingPolicy): Plugin {
  if (everyMethod !== undefined) checkFeature("hedging", everyMethod, "");
  return {
    name: "hedging",
    middleware({ policies }) {
      const hedged = new WeakMap<DescMethod, Required<HedgingPolicy>>();
      return {
        checkPolicy(method, { idempotent }) {
          const policy = hedgingOf(method, idempotent, policies, everyMethod);
          if (policy) hedged.set(method, policy);
        },
        unary(plan, next) {
          const { call } = plan;
          const policy = hedged.get(call.method);
          if (!policy || call.failure || wantsOneAttempt(call)) return next(plan);
          return new HedgedCall(plan, policy, next).run();
        },
      };
    },
  };
}

/** How a method is hedged, if it is. Throws if its own policy asks for what cannot be. */
export function hedgingOf(
  method: DescMethod,
  isSafe: boolean,
  overlay?: Overlay,
  everyMethod?: HedgingPolicy,
): Required<HedgingPolicy> | undefined {
  const found = featurePolicy("hedging", method, overlay, everyMethod);
  const { delayMs, maxAttempts = 2 } = found?.policy ?? {};
  if (!found || maxAttempts === 1) return undefined;
  const name = methodName(method);
  if (delayMs === undefined) refuse(`${name}: hedging.delayMs`, "set", "undefined");
  if (method.methodKind === "unary" && isSafe) return { delayMs, maxAttempts };
  if (found.isOwn) refuse("a method with hedging", "unary and safe to repeat", name);
  return undefined;
}

function wantsOneAttempt({ options: { retry } }: Call): boolean {
  return retry === false || retry?.maxAttempts === 1;
}
