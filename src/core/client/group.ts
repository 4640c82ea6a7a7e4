import type { DescService } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { anObject, refuse } from "../base/check.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import { type Client, checkService, clientOn } from "./client.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";
import type { Plugin } from "./plugin.js";
import { closer, optionsOf, runtimeFor, share } from "./shared-runtime.js";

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
  const options = optionsOf(given);
  const runtime = runtimeFor(options, platform, needed);
  const clients = Object.entries(services).map(([name, service]) => {
    checkService(service);
    return [name, clientOn(share(runtime), service)];
  });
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
