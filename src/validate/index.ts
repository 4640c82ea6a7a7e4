// The entry point of protokeel/validate, for every platform.
import type { Message } from "@bufbuild/protobuf";
import { quiet } from "../base/deferred.js";
import type { Call } from "../call/call.js";
import type { Plugin } from "../client/plugin.js";
import { streamsRequests } from "../policy/resolve.js";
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
      const { authorize, connect, runAttempts } = runtime;
      /** Set before any attempt is sent. */
      let check: RequestCheck;
      const passed = new WeakSet<Message>();
      // An attempt's signal is what the transport sees of it.
      const streams = new WeakMap<AbortSignal, Call>();

      runtime.authorize = async (call) => {
        check ??= await call.run(() => loading);
        if (!makesRequestsLater(call) && !passed.has(call.request)) {
          check(call.method.input, call.request);
          passed.add(call.request);
        }
        return authorize(call);
      };
      runtime.runAttempts = (call, send, ...rest) =>
        runAttempts(
          call,
          (attempt) => {
            if (makesRequestsLater(call)) streams.set(attempt.signal, call);
            return send(attempt);
          },
          ...rest,
        );
      runtime.connect = (given) => {
        const connection = connect(given);
        const { transport } = connection;
        return {
          ...connection,
          transport: {
            unary: (...all) => transport.unary(...all),
            stream(method, signal, timeoutMs, headers, input, values) {
              const call = signal && streams.get(signal);
              const messages = call ? (checkedStream(call, input, check) as typeof input) : input;
              return transport.stream(method, signal, timeoutMs, headers, messages, values);
            },
          },
        };
      };
    },
  };
}
