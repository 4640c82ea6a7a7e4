import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { anObject, shape } from "../base/check.js";
import { type HeaderMap, toHeaders } from "../base/headers.js";
import { version } from "../base/version.js";
import { chain } from "../call/middleware.js";
import { compose } from "../call/pipeline.js";
import { type Runtime, runtimeLayout } from "../call/runtime.js";
import { Scope } from "../call/scope.js";
import { refuseWithoutPage } from "../channel/base-url.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import { methodName, type ResolvedPolicy, resolvePolicy, timingOf } from "../policy/resolve.js";
import { RetryBudget } from "../retry/budget.js";
import { createEmit, createWarn } from "./observers.js";
import { type ClientOptions, commonChecks } from "./options.js";
import type { Platform } from "./platform.js";
import { orderPlugins, type Plugin } from "./plugin.js";

/** The parts of a policy that only the plugin of the same name carries out. */
const pluginPolicies = ["hedging", "resumption"] as const;

/**
 * Checks the options and builds what the calls share.
 *
 * @param needed plugins to add, unless the options have one of the same name
 */
export function createRuntime(
  options: ClientOptions,
  platform: Platform,
  needed: readonly Plugin[] = [],
): Runtime {
  anObject(options, "options");
  const channels = platform.channelsFor(options);
  shape({ ...channels.checks, ...commonChecks })(options, "");
  const { auth, policies: overlay = {}, sendAttemptHeader = platform.sendAttemptHeader } = options;
  const headers = clientHeaders(options, platform.agentHeader);

  const plugins = orderPlugins(platform.builtIn(), needed, options.plugins ?? []);
  const middleware = plugins.map((plugin) => plugin.middleware(options));
  const channel = chain(
    middleware.map((one) => one.channel),
    (baseUrl) => refuseWithoutPage(baseUrl) ?? channels.open({ ...options, baseUrl }),
  )(options.baseUrl);
  const scope = new Scope();
  scope.onEnd(() => channel.close?.());

  const policies = new WeakMap<DescMethod, ResolvedPolicy>();
  const admit = (service: DescService): void => {
    channel.admit?.(service);
    checkOverlayKeys(overlay, [service], `${service.typeName}/`);
    for (const method of service.methods) {
      if (policies.has(method)) continue;
      const policy = resolvePolicy(method, timingOf(options), overlay);
      for (const one of middleware) one.checkPolicy?.(method, policy);
      policies.set(method, policy);
    }
  };
  const policyOf = (method: DescMethod): ResolvedPolicy => {
    if (!policies.has(method)) admit(method.parent);
    return policies.get(method) as ResolvedPolicy;
  };

  const warn = createWarn(options);
  const missing = pluginPolicies.filter((name) => !plugins.some((plugin) => plugin.name === name));
  let calls = 0;
  return {
    layout: runtimeLayout,
    scopes: [scope],
    pipeline: compose(middleware),
    channel,
    insecure: channel.insecure,
    budget: new RetryBudget(),
    auth,
    overlay,
    headers,
    sendAttemptHeader,
    keepRequests: platform.keepRequests,
    onAbort: platform.onAbort,
    wait: platform.wait,
    emit: createEmit(options),
    admit,
    policyOf,
    begin(method) {
      const policy = policyOf(method);
      if (method.deprecated || method.parent.deprecated)
        warn(`${methodName(method)} is deprecated`);
      for (const name of missing) {
        if (policy[name]) warn(`${methodName(method)} needs plugins: [${name}()]`);
      }
      return { callId: ++calls, policy };
    },
  };
}

function clientHeaders(options: ClientOptions, agentHeader: string): HeaderMap {
  const own = toHeaders({
    // Only on request: in a browser, a header that the server does not allow fails the preflight.
    [agentHeader]: options.sdk && `${options.sdk.name}/${options.sdk.version} protokeel/${version}`,
    "api-version": options.apiVersion,
  } as HeadersInit);
  return new Map([...own, ...toHeaders(options.headers)]);
}
