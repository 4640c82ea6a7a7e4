import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { anObject, shape } from "../base/check.js";
import { quiet } from "../base/deferred.js";
import { setHeaders, toHeaders } from "../base/headers.js";
import { version } from "../base/version.js";
import { formatEvent } from "../call/events.js";
import type { Runtime } from "../call/runtime.js";
import { Scope } from "../call/scope.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import { methodName, type ResolvedPolicy, resolvePolicy } from "../policy/resolve.js";
import { RetryBudget } from "../retry/budget.js";
import type { Connector } from "../wire/connection.js";
import { fetchConnector } from "../wire/fetch-connector.js";
import { foreignConnector } from "../wire/foreign-connector.js";
import { type ClientOptions, commonChecks } from "./options.js";
import type { Platform } from "./platform.js";

/** A runtime that can check a service's policies before its first call. */
export interface ClientRuntime extends Runtime {
  /** Resolves the policy of each method. Throws if one is bad (P4). */
  admit(service: DescService): void;
}

/** Checks the options and builds what the calls share. */
export function createRuntime(
  options: ClientOptions,
  { native, diagnose, keepRequests }: Platform,
): ClientRuntime {
  anObject(options, "options");
  const connector: Connector<ClientOptions> = options.transport
    ? foreignConnector
    : (!options.fetch && native) || fetchConnector;
  shape({ ...connector.checks, ...commonChecks })(options, "");
  const {
    auth,
    policies: overlay = {},
    onEvent,
    logger,
    timeoutMs,
    attemptTimeoutMs,
    retry,
  } = options;
  const headers = clientHeaders(options, native ? "user-agent" : "x-user-agent");
  const connection = connector.connect(options, options.interceptors ?? [], diagnose);

  const scope = new Scope();
  scope.onEnd(() => connection.close?.());
  const policies = new WeakMap<DescMethod, ResolvedPolicy>();
  const admit = (service: DescService): void => {
    checkOverlayKeys(overlay, [service], `${service.typeName}/`);
    for (const method of service.methods) {
      if (policies.has(method)) continue;
      policies.set(method, resolvePolicy(method, { timeoutMs, attemptTimeoutMs, retry }, overlay));
    }
  };
  const warned = new Set<DescMethod>();
  let calls = 0;
  return {
    scopes: [scope],
    connection,
    budget: new RetryBudget(),
    auth,
    headers,
    sendAttemptHeader: options.sendAttemptHeader ?? !!native,
    keepRequests,
    admit,
    emit:
      (onEvent || logger?.debug) &&
      ((event) => {
        safely(() => onEvent?.(event));
        safely(() => logger?.debug?.(formatEvent(event)));
      }),
    begin(method) {
      if (!policies.has(method)) admit(method.parent);
      if ((method.deprecated || method.parent.deprecated) && !warned.has(method)) {
        warned.add(method);
        safely(() => (logger ?? console).warn?.(`${methodName(method)} is deprecated`));
      }
      return [++calls, policies.get(method) as ResolvedPolicy];
    },
  };
}

/** An observer's failure, at once or later, must not change a call. */
function safely(observe: () => unknown): void {
  quiet((async () => observe())());
}

function clientHeaders({ sdk, apiVersion, headers }: ClientOptions, agentHeader: string): Headers {
  const own = toHeaders({
    // Only on request: in a browser, a header that the server does not allow fails the preflight.
    [agentHeader]: sdk && `${sdk.name}/${sdk.version} protokeel/${version}`,
    "api-version": apiVersion,
  } as HeadersInit);
  return setHeaders(own, toHeaders(headers));
}
