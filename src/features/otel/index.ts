// The entry point of protokeel/otel for Node. Its types and docs also describe web.ts.
import { recordOf } from "../../core/base/guards.js";
import type { Plugin } from "../../core/client/plugin.js";
import type { Api } from "./guard.js";
import type { TelemetryOptions } from "./options.js";
import { makeTelemetry } from "./plugin.js";

export type { TelemetryOptions } from "./options.js";

/** Loaded on demand, so that its absence can be explained. Node keeps a caller's context meanwhile. */
async function loadApi(): Promise<Api> {
  try {
    return await import("@opentelemetry/api");
  } catch (error) {
    throw new Error(
      `protokeel/otel records nothing, as it cannot load the package @opentelemetry/api (${recordOf(error).code ?? error}); install it with: npm install @opentelemetry/api@1`,
    );
  }
}

/**
 * Reports calls to OpenTelemetry, under its stable RPC conventions: one CLIENT span over all of a
 * call's attempts, the histogram `rpc.client.call.duration`, and trace headers on each attempt. A
 * cross-origin server must allow `traceparent`, `tracestate` and `baggage`.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * const orders = createClient(OrderService, { baseUrl, plugins: [telemetry()] });
 */
export function telemetry(options: TelemetryOptions = {}): Plugin {
  return makeTelemetry(options, loadApi);
}
