import type { Attributes } from "@opentelemetry/api";
import { quiet } from "../../core/base/deferred.js";
import type { Call } from "../../core/call/call.js";
import type { Plan } from "../../core/call/plan.js";
import { createWarn } from "../../core/client/observers.js";
import type { Plugin } from "../../core/client/plugin.js";
import { messageOf } from "../../core/errors/failure.js";
import { CallTrace } from "./call-trace.js";
import { clientAttributes } from "./conventions.js";
import { type Api, guard } from "./guard.js";
import { checkOptions, type TelemetryOptions } from "./options.js";

/** @param load gives the API, or a promise of it for which the first calls wait */
export function makeTelemetry(options: TelemetryOptions, load: () => Api | Promise<Api>): Plugin {
  checkOptions(options, "");
  return {
    name: "telemetry",
    middleware(client) {
      /** Unset while it loads, and if it cannot be loaded. */
      let api: Api | undefined;
      let loading: Promise<void> | undefined;
      const loaded = load();
      if ("then" in loaded) {
        loading = loaded
          .then((result) => {
            api = result;
          })
          .catch((error) => createWarn(client)(messageOf(error)))
          .then(() => {
            loading = undefined;
          });
      } else {
        api = loaded;
      }

      const traces = new WeakMap<Call, CallTrace>();
      let shared: Attributes | undefined;
      const trace = <Given extends Plan, Result>(
        plan: Given,
        next: (plan: Given) => Promise<Result>,
      ): Promise<Result> => {
        const { call } = plan;
        if (loading) {
          // Started outside `run`, so that a call that has already failed gets its span too.
          const result = quiet(loading.then(() => trace(plan, next)));
          return call.run(() => result);
        }
        // A call that is hedged or resumed further out comes here several times.
        if (api && !traces.has(call)) {
          shared ??= guard(api, () => clientAttributes(client));
          traces.set(call, new CallTrace(api, call, options, shared));
        }
        return next(plan);
      };
      return {
        unary: trace,
        stream: trace,
        attempt: (attempt, send) => traces.get(attempt.call)?.attempt(attempt, send) ?? send(),
      };
    },
  };
}
