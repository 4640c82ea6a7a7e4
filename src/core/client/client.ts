import type { DescMethod, DescService, Message } from "@bufbuild/protobuf";
import { type Client as ConnectClient, makeAnyClient, type Transport } from "@connectrpc/connect";
import { anObject, rule, shape } from "../base/check.js";
import { Call } from "../call/call.js";
import type { CallOptions } from "../call/options.js";
import type { RequestInput } from "../call/request.js";
import { Scope } from "../call/scope.js";
import { startStream } from "../call/stream.js";
import { runUnary } from "../call/unary.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import { keepingBindings, withBinding } from "./binding.js";
import { type ClientRuntime, createRuntime } from "./create-runtime.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";
import { closer, runtimeKey } from "./transport.js";

/**
 * A service's methods, with the signatures of Connect's `Client` and more call options, and
 * `close`. If the service has a method named `Close`, that method keeps the name: make the client
 * from `createTransport` and close the transport instead.
 */
export type Client<Service extends DescService> = {
  [Name in keyof ConnectClient<Service>]: ConnectClient<Service>[Name] extends (
    request: infer Request,
  ) => infer Response
    ? (request: Request, options?: CallOptions) => Response
    : never;
} & Omit<
  {
    /**
     * Cancels the client's calls in flight and closes its connections, unless they belong to a
     * transport that you gave it. Later calls fail as `canceled`.
     */
    close(): void;
  },
  keyof Service["method"]
>;

/** Makes a client on a runtime of its own, or on that of one of our transports. */
export function makeClient<Service extends DescService>(
  service: Service,
  given: ClientOptions | Transport,
  platform: Platform,
): Client<Service> {
  rule("a generated service", () => service?.methods)(service, "service");
  const options = ("unary" in Object(given) ? { transport: given } : given) as ClientOptions;
  let runtime: ClientRuntime | undefined = Object(options?.transport)[runtimeKey];
  if (runtime) {
    // Any other option belongs to that transport: a second layer would multiply the retries.
    shape({ transport: anObject })(options, "");
    runtime = { ...runtime, scopes: [new Scope(), ...runtime.scopes] };
  } else {
    runtime = createRuntime(options, platform);
    checkOverlayKeys(options.policies ?? {}, service.file.services);
  }
  runtime.admit(service);
  const methods = makeAnyClient(service, (method) => bind(runtime, method));
  return keepingBindings({ close: closer(runtime), ...methods }) as Client<Service>;
}

function bind(runtime: ClientRuntime, method: DescMethod) {
  const run = (
    input: RequestInput,
    options?: CallOptions,
  ): Promise<Message> | AsyncIterable<Message> => {
    const call = new Call(runtime, method, options);
    if (method.methodKind === "unary") return runUnary(call, input).then((r) => r.message);
    const { messages } = startStream(call, input);
    if (method.methodKind !== "client_streaming") return messages;
    // The second read takes the trailers and ends the call.
    return messages.next().then(({ value }) => messages.next().then(() => value));
  };
  return withBinding(run, [runtime, method]);
}
