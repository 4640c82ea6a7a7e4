import type { Interceptor, Transport } from "@connectrpc/connect";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb.js";
import { oneOf, refuse } from "../../core/base/check.js";
import { isInsecure, parseBaseUrl, refuseWithoutPage } from "../../core/channel/base-url.js";
import type { Channel } from "../../core/channel/channel.js";
import { withFailover } from "../../core/channel/failover-channel.js";
import type { ClientOptions } from "../../core/client/options.js";
import { channelsKey } from "../../core/client/platform.js";
import { knownTypes } from "../../core/json/known-types.js";
import { methodName } from "../../core/policy/resolve.js";
import { channelOver } from "../protocol/channel-over.js";
import { type Api, endpoint } from "./endpoint.js";
import { checkOptions, type RestTransportOptions } from "./options.js";
import { createRoutes } from "./routes.js";

/** The way in for a protokeel client, which gets the guard on plain HTTP (A5) and failover (H2). */
function restChannel(api: Api, interceptors?: readonly Interceptor[]): Channel {
  const { options } = api;
  const channel = withFailover(options.baseUrl, (baseUrl) => {
    const refusing = refuseWithoutPage(baseUrl);
    if (refusing) return refusing;
    const url = parseBaseUrl(baseUrl);
    const insecure = !options.allowInsecure && isInsecure(url);
    return { ...channelOver(endpoint(url, api, interceptors)), insecure };
  });
  return {
    ...channel,
    admit(service) {
      for (const key in options.rules) {
        if (key.startsWith(`${service.typeName}/`))
          oneOf(...service.methods.map(methodName))(key, "each key of rules");
      }
      // An operation may be polled, with a result of this file's, before any of its methods is called.
      api.types.learn(service.file);
    },
  };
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
  const endpoints = urls.map(
    (url): Transport => refuseWithoutPage(url) ?? endpoint(parseBaseUrl(url), api),
  );
  let calls = 0;
  const inTurn = (): Transport => endpoints[calls++ % endpoints.length] as Transport;
  const transport: Transport = {
    unary: (...call) => inTurn().unary(...call),
    stream: (...call) => inTurn().stream(...call),
  };
  // Not enumerable: a client must not go round a wrapper that was made by spreading this.
  return Object.defineProperty(transport, channelsKey, {
    value: (client: ClientOptions) => restChannel(api, client.interceptors),
  });
}
