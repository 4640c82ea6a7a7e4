import type { Transport } from "@connectrpc/connect";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb.js";
import { oneOf, refuse } from "../../core/base/check.js";
import { isInsecure, parseBaseUrl, refuseWithoutPage } from "../../core/channel/base-url.js";
import { sendOver } from "../../core/channel/channel.js";
import type { Adoptable, ClientRuntime } from "../../core/client/create-runtime.js";
import { knownTypes } from "../../core/json/known-types.js";
import { methodName } from "../../core/policy/resolve.js";
import { failover } from "../../features/resilience/failover.js";
import { type Api, endpoint } from "./endpoint.js";
import { checkOptions, type RestTransportOptions } from "./options.js";
import { createRoutes } from "./routes.js";

/** Makes the transport a client's own connection, with the guard on plain HTTP (A5) and failover (H2). */
function adopt(runtime: ClientRuntime, api: Api): void {
  const { options } = api;
  const { admit } = runtime;
  runtime.admit = (service) => {
    for (const key in options.rules) {
      if (key.startsWith(`${service.typeName}/`))
        oneOf(...service.methods.map(methodName))(key, "each key of rules");
    }
    // An operation may be polled, with a result of this file's, before any of its methods is called.
    api.types.learn(service.file);
    admit(service);
  };
  runtime.connect = ({ baseUrl = options.baseUrl, interceptors }) => {
    const send = refuseWithoutPage(baseUrl);
    if (send) return { send };
    const url = parseBaseUrl(baseUrl);
    return {
      insecure: !options.allowInsecure && isInsecure(url),
      send: sendOver(endpoint(url, api, interceptors)),
    };
  };
  failover().install(runtime, { baseUrl: options.baseUrl });
}

/**
 * Makes a Connect `Transport` that calls methods through a JSON gateway, by their `google.api.http`
 * rules. Give it to `createClient` or `createTransport` for auth, retries and `SdkError`s.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * const orders = createClient(OrderService, {
 *   transport: createRestTransport({ baseUrl: "https://api.example.com" }),
 *   auth: cachedToken(logIn),
 * });
 */
export function createRestTransport(options: RestTransportOptions): Transport {
  checkOptions(options);
  const urls = [options.baseUrl].flat();
  if (urls.length === 0) refuse("baseUrl", "one URL or more", "an empty list");
  const api: Api = {
    options,
    routes: createRoutes(options.rules),
    types: knownTypes(options.jsonOptions?.registry),
  };
  api.types.learn(file_google_rpc_error_details);
  const endpoints = urls.map((url): Transport => {
    const fail = refuseWithoutPage(url);
    return fail ? { unary: fail, stream: fail } : endpoint(parseBaseUrl(url), api);
  });
  let calls = 0;
  const inTurn = (): Transport => endpoints[calls++ % endpoints.length] as Transport;
  const transport: Transport = {
    unary: (...call) => inTurn().unary(...call),
    stream: (...call) => inTurn().stream(...call),
  };
  // Not enumerable: a client must not go round a wrapper that was made by spreading this.
  return Object.defineProperty(transport, "protokeel" satisfies keyof Adoptable, {
    value: (runtime: ClientRuntime) => adopt(runtime, api),
  });
}
