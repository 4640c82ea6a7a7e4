// How clients share the runtime of one transport, and so its connections, token and retry budget.
import type { Transport } from "@connectrpc/connect";
import { anObject, shape } from "../base/check.js";
import { hasMethod, propertyOf } from "../base/guards.js";
import { checkLayout, type Runtime } from "../call/runtime.js";
import { canceled, Scope } from "../call/scope.js";
import { createRuntime } from "./create-runtime.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";
import type { Plugin } from "./plugin.js";

/** Where one of our transports keeps its runtime. Registered, for the ESM and CommonJS builds. */
export const runtimeKey: symbol = Symbol.for("protokeel.runtime");

/** The runtime behind a transport from `createTransport`. Any other transport has none. */
export function runtimeOf(transport: unknown): Runtime | undefined {
  return propertyOf(transport, runtimeKey) as Runtime | undefined;
}

function isTransport(given: ClientOptions | Transport): given is Transport {
  return hasMethod(given, "unary");
}

export function optionsOf(given: ClientOptions | Transport): ClientOptions {
  return isTransport(given) ? { transport: given } : given;
}

/** The same runtime, for a user whose `close` ends only its own calls. */
export function share(runtime: Runtime): Runtime {
  return { ...runtime, scopes: [new Scope(), ...runtime.scopes] };
}

/** Gives a share of the runtime that the options' transport has, or else makes one. */
export function runtimeFor(
  options: ClientOptions,
  platform: Platform,
  needed?: readonly Plugin[],
): Runtime {
  const shared = runtimeOf(options?.transport);
  if (!shared) return createRuntime(options, platform, needed);
  checkLayout(shared, "transport");
  // Any other option belongs to that transport: a second layer would multiply the retries.
  shape({ transport: anObject })(options, "");
  return share(shared);
}

export function closer({ scopes: [scope] }: Runtime): () => void {
  return () => scope.end(canceled("the client is closed"));
}
