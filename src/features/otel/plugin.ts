import type { Interceptor } from "@connectrpc/connect";
import type { Attributes } from "@opentelemetry/api";
import { quiet } from "../../core/base/deferred.js";
import type { Call } from "../../core/call/call.js";
import type { RunAttempts } from "../../core/call/runtime.js";
import type { Plugin } from "../../core/client/plugin.js";
import { messageOf } from "../../core/errors/failure.js";
import { CallTrace } from "./call-trace.js";
import { clientAttributes, serverAttributes } from "./conventions.js";
import { type Api, guard } from "./guard.js";
import { checkOptions, type TelemetryOptions } from "./options.js";

/** @param load gives the API, or a promise of it for which the first calls wait */
export function makeTelemetry(options: TelemetryOptions, load: () => Api | Promise<Api>): Plugin {
  checkOptions(options, "");
  return {
    name: "telemetry",
    install(runtime, client) {
      const { connect, runAttempts } = runtime;
      const traces = new WeakMap<Call, CallTrace>();
      let shared: Attributes | undefined;

      // Only an interceptor sees which of several endpoints an attempt goes to. The first one runs
      // before `send` returns, so one variable serves all calls.
      let lastUrl: string | undefined;
      const noteUrl: Interceptor = (next) => (request) => {
        lastUrl = request.url;
        return next(request);
      };
      if (Array.isArray(client.baseUrl)) {
        runtime.connect = (given) =>
          connect({ ...given, interceptors: [noteUrl, ...(given.interceptors ?? [])] });
      }
      const endpoint = (): Attributes | undefined =>
        lastUrl ? serverAttributes(lastUrl) : undefined;

      const traced =
        (api: Api): RunAttempts =>
        (call, send, ...rest) => {
          shared ??= guard(api, () => clientAttributes(client));
          // Hedging and resumption come here several times for one call.
          const trace = traces.get(call) ?? new CallTrace(api, call, options, shared);
          traces.set(call, trace);
          return runAttempts(
            call,
            (attempt) => {
              lastUrl = undefined;
              return trace.attempt(attempt, () => send(attempt), endpoint);
            },
            ...rest,
          );
        };

      const api = load();
      if (!("then" in api)) {
        runtime.runAttempts = traced(api);
        return;
      }
      let ready: RunAttempts | undefined;
      const loading = api
        .then(traced, (error) => {
          quiet((async () => (client.logger ?? console).warn?.(messageOf(error)))());
          return runAttempts;
        })
        .then((step) => {
          ready = step;
          return step;
        });
      runtime.runAttempts = (call, ...rest) => {
        if (ready) return ready(call, ...rest);
        // Started outside `run`, so that a call that has already failed gets its span too.
        const result = quiet(loading.then((step) => step(call, ...rest)));
        return call.run(() => result);
      };
    },
  };
}
