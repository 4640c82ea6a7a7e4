// The entry point of protokeel/grpc, for Node.
import type { Interceptor } from "@connectrpc/connect";
import { aFunction, listOf, shape } from "../../core/base/check.js";
import { type HttpOptions, httpChecks } from "../../core/channel/http-options.js";
import type { NodeOptions } from "../../core/channel/node-options.js";
import type { SdkTransport } from "../../core/client/transport.js";
import { createDial, parseAddress } from "../node/dial.js";
import { Http2Sessions } from "../node/http2-session.js";
import { nodeChecks } from "../node/options.js";
import { grpcTransport } from "./connect-transport.js";
import { GrpcEndpoint } from "./endpoint.js";
import { toStandard } from "./status.js";

/** The options of {@link createGrpcTransport}. They mean what they do for a client. */
export interface GrpcTransportOptions
  extends Pick<HttpOptions, "useBinaryFormat" | "jsonOptions" | "readMaxBytes">,
    Omit<NodeOptions, "httpVersion" | "grpcTransport"> {
  /** The server's URL, with its scheme and any path prefix, or `unix:///path`. */
  baseUrl: string;
  /** Connect interceptors. */
  interceptors?: readonly Interceptor[] | undefined;
}

/**
 * Makes the gRPC transport that protokeel's clients use, by itself: a Connect `Transport` with no
 * auth, retries or default deadline, whose errors are `ConnectError`s with gRPC's usual codes.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * import { createClient } from "@connectrpc/connect";
 * const orders = createClient(OrderService, createGrpcTransport({ baseUrl }));
 */
export function createGrpcTransport(options: GrpcTransportOptions): SdkTransport {
  const { baseUrl, useBinaryFormat, jsonOptions, readMaxBytes } = httpChecks;
  const { httpVersion: _version, grpcTransport: _choice, ...checks } = nodeChecks;
  shape({
    baseUrl,
    useBinaryFormat,
    jsonOptions,
    readMaxBytes,
    ...checks,
    interceptors: listOf(aFunction),
  })(options, "");
  const address = parseAddress(options.baseUrl);
  const sessions = new Http2Sessions(address.url.origin, createDial(address, options), options);
  const endpoint = new GrpcEndpoint(address.url, sessions, options);
  return {
    ...grpcTransport(endpoint, options.interceptors ?? [], toStandard),
    close: () => sessions.close(),
  };
}
