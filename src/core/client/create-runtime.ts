import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { foreignConnector } from "../../transports/custom/channel.js";
import { fetchConnector } from "../../transports/fetch/channel.js";
import { anObject, shape } from "../base/check.js";
import { quiet } from "../base/deferred.js";
import { type HeaderMap, toHeaders } from "../base/headers.js";
import { version } from "../base/version.js";
import { runAttempts } from "../call/attempt-loop.js";
import { authorize } from "../call/authorize.js";
import { formatEvent } from "../call/events.js";
import type { Runtime } from "../call/runtime.js";
import { Scope } from "../call/scope.js";
import { refuseWithoutPage } from "../channel/base-url.js";
import type { Connection, Connector } from "../channel/channel.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import {
  methodName,
  type Overlay,
  type ResolvedPolicy,
  resolvePolicy,
  timingOf,
} from "../policy/resolve.js";
import { RetryBudget } from "../retry/budget.js";
import { type ClientOptions, commonChecks } from "./options.js";
import type { Platform } from "./platform.js";

/** A runtime that can check a service's policies before its first call. */
export interface ClientRuntime extends Runtime {
  overlay: Overlay;
  /** Resolves the policy of each method. Throws if one is bad (P4). */
  admit(service: DescService): void;
  /** A step like the others: makes the connection, once the plugins are installed. */
  connect(options: ClientOptions): Connection;
}

/** A transport of ours that is not a runtime. It sets a runtime's steps up for itself. */
export interface Adoptable {
  protokeel?(runtime: ClientRuntime): void;
}

/** Checks the options and builds what the calls share. */
export function createRuntime(options: ClientOptions, platform: Platform): ClientRuntime {
  anObject(options, "options");
  const connector: Connector<ClientOptions> = options.transport
    ? foreignConnector
    : (!options.fetch && platform.native) || fetchConnector(platform.fetchReply);
  shape({ ...connector.checks, ...commonChecks })(options, "");
  const { auth, policies: overlay = {}, onEvent, logger } = options;
  const scope = new Scope();
  const policies = new WeakMap<DescMethod, ResolvedPolicy>();
  const warned = new Set<string>();
  const warn = (line: string): void => {
    if (warned.size < warned.add(line).size) safely(() => (logger ?? console).warn?.(line));
  };
  let calls = 0;
  const runtime: ClientRuntime = {
    ...platform,
    scopes: [scope],
    connection: undefined as never, // Set below.
    budget: new RetryBudget(),
    auth,
    overlay,
    headers: clientHeaders(options, platform.native ? "user-agent" : "x-user-agent"),
    sendAttemptHeader: options.sendAttemptHeader ?? !!platform.native,
    runAttempts,
    authorize,
    resolve: (method) => resolvePolicy(method, timingOf(options), overlay),
    connect(given) {
      const send = refuseWithoutPage(given.baseUrl);
      if (send) return { send };
      return connector.connect(given, given.interceptors ?? [], platform.diagnose);
    },
    admit(service) {
      checkOverlayKeys(overlay, [service], `${service.typeName}/`);
      for (const method of service.methods) {
        policies.set(method, policies.get(method) ?? runtime.resolve(method));
      }
    },
    emit:
      (onEvent || logger?.debug) &&
      ((event) => {
        safely(() => onEvent?.(event));
        safely(() => logger?.debug?.(formatEvent(event)));
      }),
    begin(method) {
      if (!policies.has(method)) runtime.admit(method.parent);
      const policy = policies.get(method) as ResolvedPolicy;
      if (method.deprecated || method.parent.deprecated)
        warn(`${methodName(method)} is deprecated`);
      // Each of these plugins takes its field out of the policy as it resolves it.
      for (const name of ["hedging", "resumption"] as const) {
        if (policy[name]) warn(`${methodName(method)} needs plugins: [${name}()]`);
      }
      return [++calls, policy];
    },
  };
  (options.transport as Adoptable | undefined)?.protokeel?.(runtime);
  for (const plugin of platform.withBuiltIn?.(options) ?? options.plugins ?? [])
    plugin.install(runtime, options);
  runtime.connection = runtime.connect(options);
  scope.onEnd(() => runtime.connection.close?.());
  return runtime;
}

/** An observer's failure, at once or later, must not change a call. */
function safely(observe: () => unknown): void {
  quiet((async () => observe())());
}

function clientHeaders(options: ClientOptions, agentHeader: string): HeaderMap {
  const own = toHeaders({
    // Only on request: in a browser, a header that the server does not allow fails the preflight.
    [agentHeader]: options.sdk && `${options.sdk.name}/${options.sdk.version} protokeel/${version}`,
    "api-version": options.apiVersion,
  } as HeadersInit);
  return new Map([...own, ...toHeaders(options.headers)]);
}
