// The entry point for Node. Its types and docs also describe web.ts.
import type { DescService } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { ReplayBuffer } from "./call/replay-buffer.js";
import { type Client, makeClient } from "./client/client.js";
import { type ClientGroup, makeClientGroup } from "./client/group.js";
import type { ClientOptions } from "./client/options.js";
import type { Platform } from "./client/platform.js";
import type { Plugin } from "./client/plugin.js";
import { makeTransport, type SdkTransport } from "./client/transport.js";
import { checkListPolicies } from "./lists/check-policy.js";
import { failover } from "./load/failover.js";
import { hedging } from "./load/hedging.js";
import { diagnose } from "./node/diagnose.js";
import { nodeConnector } from "./node/node-connector.js";
import { onSharedAbort } from "./node/on-shared-abort.js";
import { undiciReply } from "./node/undici-reply.js";
import { resumption } from "./resume/resumption.js";

export * from "./common.js";

const node: Platform = {
  native: nodeConnector,
  fetchReply: undiciReply,
  diagnose,
  withBuiltIn({ plugins = [] }) {
    const builtIn = [failover(), hedging(), resumption(), checkListPolicies()];
    const own = builtIn.map((plugin) => plugins.find(({ name }) => name === plugin.name) ?? plugin);
    return [...own, ...plugins.filter((plugin) => !own.includes(plugin))];
  },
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
