// The entry point for Node. Its types and docs also describe web.ts.
import type { DescService } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { onSharedAbort } from "./core/base/on-shared-abort.js";
import { ReplayBuffer } from "./core/call/replay-buffer.js";
import { type Client, makeClient } from "./core/client/client.js";
import { type ClientGroup, makeClientGroup } from "./core/client/group.js";
import type { ClientOptions } from "./core/client/options.js";
import type { Platform } from "./core/client/platform.js";
import type { Plugin } from "./core/client/plugin.js";
import { makeTransport, type SdkTransport } from "./core/client/transport.js";
import { checkListPolicies } from "./features/paging/check-policy.js";
import { failover } from "./features/resilience/failover.js";
import { hedging } from "./features/resilience/hedging.js";
import { resumption } from "./features/resumption/resumption.js";
import { customChannels } from "./transports/custom/channel.js";
import { fetchChannels } from "./transports/fetch/channel.js";
import { undiciReply } from "./transports/fetch/undici-reply.js";
import { diagnose } from "./transports/node/socket-errors.js";
import { nodeChannels } from "./transports/node-channel.js";

export * from "./common.js";

const node: Platform = {
  channelsFor({ transport, fetch }) {
    if (transport) return customChannels(transport, diagnose);
    return fetch ? fetchChannels(diagnose, undiciReply) : nodeChannels;
  },
  builtIn: () => [failover(), hedging(), resumption(), checkListPolicies()],
  agentHeader: "user-agent",
  sendAttemptHeader: true,
  onAbort: onSharedAbort,
  keepRequests: (call, input) => new ReplayBuffer(call, input),
};

/**
 * Makes a client for a service that protoc-gen-es generated, with auth, retries, deadlines and
 * error mapping. It is safe to share, and connects on its first call.
 *
 * @param options the options, or a transport: one from {@link createTransport}, or any of Connect's
 * @throws TypeError if an option or a policy is bad
 *
 * @example
 * const orders = createClient(OrderService, {
 *   baseUrl: "https://api.example.com",
 *   auth: cachedToken(logIn),
 * });
 * const order = await orders.getOrder({ name: "orders/1" });
 */
export function createClient<Service extends DescService>(
  service: Service,
  options: ClientOptions | Transport,
): Client<Service> {
  return makeClient(service, options, node);
}

/**
 * Makes a Connect `Transport` that behaves as {@link createClient} does. Give it to connect-query
 * or to existing clients, or let several services share a connection, a token and a retry budget.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * const transport = createTransport({ baseUrl, auth });
 * const orders = createClient(OrderService, transport);
 * const refunds = createClient(RefundService, transport);
 */
export function createTransport(options: ClientOptions): SdkTransport {
  return makeTransport(options, node);
}

/**
 * Makes one client for several services, which share a connection, a token and a retry budget. A
 * generated SDK is a thin layer over this.
 *
 * @param plugins those that the services' policies need; one of the same name in `options` wins
 * @throws TypeError if an option or a policy is bad
 *
 * @example
 * const shop = createClientGroup({ orders: OrderService, refunds: RefundService }, { baseUrl, auth });
 * await shop.orders.getOrder({ name: "orders/1" });
 */
export function createClientGroup<Services extends Record<string, DescService>>(
  services: Services,
  options: ClientOptions | Transport,
  plugins: readonly Plugin[] = [],
): ClientGroup<Services> {
  return makeClientGroup(services, options, plugins, node);
}
