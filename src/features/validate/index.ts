// The entry point of protokeel/validate, for every platform.
import { quiet } from "../../core/base/deferred.js";
import type { Call } from "../../core/call/call.js";
import type { Plugin } from "../../core/client/plugin.js";
import { streamsRequests } from "../../core/policy/resolve.js";
import { checkedStream } from "./checked-stream.js";
import { checkOptions, type ValidationOptions } from "./options.js";
import { loadRequestCheck, type RequestCheck } from "./request-check.js";

export type { ValidationOptions } from "./options.js";

/** A stream of requests has no prepared request, and `resumable` makes one for each attempt. */
function makesRequestsLater(call: Call): boolean {
  return streamsRequests(call.method) || "isResumable" in call.runtime;
}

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
    install(runtime) {
      const { authorize, connect } = runtime;
      /** Set before any attempt is sent. */
      let check: RequestCheck;
      const passed = new WeakSet<Uint8Array>();

      runtime.authorize = async (call) => {
        check ??= await call.run(() => loading);
        if (!makesRequestsLater(call) && !passed.has(call.bytes)) {
          check(call.method.input, call.request);
          passed.add(call.bytes);
        }
        return authorize(call);
      };
      runtime.connect = (given) => {
        const connection = connect(given);
        return {
          ...connection,
          send(attempt, requests) {
            const call = attempt.call as Call;
            const isUnchecked = requests && makesRequestsLater(call);
            return connection.send(
              attempt,
              isUnchecked ? checkedStream(call, requests, check) : requests,
            );
          },
        };
      };
    },
  };
}
