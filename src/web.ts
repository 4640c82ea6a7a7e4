// The entry point for browsers and other platforms that have only `fetch`.
import { onAbort } from "./core/base/on-abort.js";
import { makeClient } from "./core/client/client.js";
import { makeClientGroup } from "./core/client/group.js";
import type { Platform } from "./core/client/platform.js";
import { makeTransport } from "./core/client/transport.js";
import { diagnoseBlind } from "./core/errors/network-failure.js";
import type * as api from "./index.js";
import { customChannels } from "./transports/custom/channel.js";
import { fetchChannels } from "./transports/fetch/channel.js";

export * from "./common.js";

const web: Platform = {
  channelsFor: ({ transport }) =>
    transport ? customChannels(transport, diagnoseBlind) : fetchChannels(diagnoseBlind),
  builtIn: () => [],
  agentHeader: "x-user-agent",
  sendAttemptHeader: false,
  onAbort,
};

export const createClient: typeof api.createClient = (service, options) =>
  makeClient(service, options, web);

export const createTransport: typeof api.createTransport = (options) => makeTransport(options, web);

export const createClientGroup: typeof api.createClientGroup = (services, options, plugins = []) =>
  makeClientGroup(services, options, plugins, web);
