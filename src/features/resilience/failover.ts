import { withFailover } from "../../core/channel/failover-channel.js";
import type { Plugin } from "../../core/client/plugin.js";

/**
 * Lets `baseUrl` be a list. Calls take turns among the endpoints, a retry goes to another, and one
 * that fails sits out until a call to it succeeds again. Node does this unasked.
 *
 * @example
 * createClient(OrderService, { baseUrl: [europe, america], plugins: [failover()] });
 */
export function failover(): Plugin {
  return { name: "failover", middleware: () => ({ channel: withFailover }) };
}
