// The entry point of protokeel/validate, for every platform.
import { quiet } from "../../core/base/deferred.js";
import { isSingle, type SingleRequest } from "../../core/call/request.js";
import type { Plugin } from "../../core/client/plugin.js";
import { checkedRequests } from "./checked-stream.js";
import { checkOptions, type ValidationOptions } from "./options.js";
import { loadRequestCheck, type RequestCheck } from "./request-check.js";

export type { ValidationOptions } from "./options.js";

/**
 * Checks each request against its protovalidate rules before it is sent. One that breaks them fails
 * as a server would fail it: with kind `validation`, INVALID_ARGUMENT and the same `violations`.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * const orders = createClient(OrderService, { baseUrl, plugins: [validation()] });
 * const { error } = await settle(orders.createOrder({ order: { quantity: 0 } }));
 * error?.violations; // [{ field: "order.quantity", description: "must be greater than 0" }]
 */
export function validation(options: ValidationOptions = {}): Plugin {
  checkOptions(options, "");
  const loading = quiet(loadRequestCheck(options));
  return {
    name: "validation",
    middleware() {
      /** Set before any attempt is sent. */
      let check: RequestCheck;
      const passed = new WeakSet<SingleRequest>();
      return {
        stream(plan, next) {
          if (isSingle(plan.request)) return next(plan);
          const request = checkedRequests(plan.call, plan.request, (...given) => check(...given));
          return next({ ...plan, request });
        },
        // A resumed stream has a new request, which no stage of the whole call would see.
        async authorize(plan, next) {
          const { call, request } = plan;
          check ??= await call.run(() => loading);
          if (isSingle(request) && !passed.has(request)) {
            check(request.schema, request.decode());
            passed.add(request);
          }
          return next(plan);
        },
      };
    },
  };
}
