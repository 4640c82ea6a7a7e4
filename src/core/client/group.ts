import type { DescService } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { anObject, refuse, shape } from "../base/check.js";
import { Scope } from "../call/scope.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import { type Client, makeClient } from "./client.js";
import { type ClientRuntime, createRuntime } from "./create-runtime.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";
import type { Plugin } from "./plugin.js";
import { closer, runtimeKey } from "./transport.js";

/** A client for each service, under the names that they were given. */
export type ClientGroup<Services extends Record<string, DescService>> = {
  readonly [Name in keyof Services]: Client<Services[Name]>;
} & {
  /** Cancels the calls in flight and closes the connections, unless those belong to a transport that you gave. */
  close(): void;
};

export function makeClientGroup<Services extends Record<string, DescService>>(
  services: Services,
  given: ClientOptions | Transport,
  needed: readonly Plugin[],
  platform: Platform,
): ClientGroup<Services> {
  anObject(services, "services");
  if (Object.hasOwn(services, "close"))
    refuse("each name of services", "free", '"close", which the group has itself');
  anObject(given, "options");
  const options = "unary" in given ? { transport: given } : given;
  const { plugins = [], transport: theirs } = options;
  const lacking = (): Plugin[] =>
    needed.filter(({ name }) => !plugins.some((plugin) => plugin?.name === name));
  let runtime: ClientRuntime | undefined = Object(theirs)[runtimeKey];
  if (runtime) {
    shape({ transport: anObject })(options, "");
    runtime = { ...runtime, scopes: [new Scope(), ...runtime.scopes] };
  } else {
    const all = Array.isArray(plugins) ? [...lacking(), ...plugins] : plugins;
    runtime = createRuntime({ ...options, plugins: all }, platform);
  }
  const transport = { [runtimeKey]: runtime } as unknown as Transport;
  const clients = Object.entries(services).map(([name, service]) => [
    name,
    makeClient(service, { transport }, platform),
  ]);
  // Unlike a transport, a group knows all its services, and so can refuse a misspelt one (P4).
  const files = new Set(
    Object.values(services).flatMap(({ file }) => [file, ...file.dependencies]),
  );
  checkOverlayKeys(
    options.policies ?? {},
    [...files].flatMap((file) => file.services),
  );
  return { ...Object.fromEntries(clients), close: closer(runtime) };
}
