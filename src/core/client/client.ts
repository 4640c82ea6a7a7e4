import type { DescMethod, DescService, Message } from "@bufbuild/protobuf";
import { type Client as ConnectClient, makeAnyClient, type Transport } from "@connectrpc/connect";
import { rule } from "../base/check.js";
import { propertyOf } from "../base/guards.js";
import { Call } from "../call/call.js";
import type { CallOptions } from "../call/options.js";
import { prepareRequests, type RequestInput } from "../call/request.js";
import type { Runtime } from "../call/runtime.js";
import { startStream } from "../call/stream.js";
import { runUnary } from "../call/unary.js";
import { checkOverlayKeys } from "../policy/overlay.js";
import { keepingBindings, withBinding } from "./binding.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";
import { closer, optionsOf, runtimeFor } from "./shared-runtime.js";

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

export function checkService(service: DescService): void {
  rule("a generated service", (value) => propertyOf(value, "methods"))(service, "service");
}

/** Makes a client on a runtime of its own, or on that of one of our transports. */
export function makeClient<Service extends DescService>(
  service: Service,
  given: ClientOptions | Transport,
  platform: Platform,
): Client<Service> {
  checkService(service);
  const options = optionsOf(given);
  const runtime = runtimeFor(options, platform);
  checkOverlayKeys(options.policies ?? {}, service.file.services);
  return clientOn(runtime, service);
}

export function clientOn<Service extends DescService>(
  runtime: Runtime,
  service: Service,
): Client<Service> {
  runtime.admit(service);
  const methods = makeAnyClient(service, (method) => bind(runtime, method));
  return keepingBindings({ close: closer(runtime), ...methods }) as Client<Service>;
}

type Method = (
  input: RequestInput,
  options?: CallOptions,
) => Promise<Message> | AsyncIterable<Message>;

function bind(runtime: Runtime, method: DescMethod): Method {
  const run: Method = (input, options) => {
    const call = new Call(runtime, method, options);
    if (method.methodKind === "unary")
      return runUnary(runtime, call, input).then((response) => response.message);
    const requests = prepareRequests(call, input, runtime.keepRequests);
    const { messages } = startStream(runtime, call, requests);
    return method.methodKind === "client_streaming" ? onlyMessage(messages) : messages;
  };
  return withBinding(run, [runtime, method]);
}

async function onlyMessage(messages: AsyncIterator<Message>): Promise<Message> {
  const { value } = await messages.next();
  // The second read takes the trailers and ends the call.
  await messages.next();
  return value;
}
