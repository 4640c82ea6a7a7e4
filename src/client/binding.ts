import { refuse, typeOf } from "../base/check.js";
import { type Binding, bindingKey } from "./client.js";

/** The runtime and the descriptor behind a method of one of our clients. */
export function bindingOf(method: unknown): Binding {
  const allowed = "a method of a protokeel client, such as orders.listOrders";
  return Object(method)[bindingKey] ?? refuse("method", allowed, typeOf(method));
}
