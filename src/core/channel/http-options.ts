import type { JsonReadOptions, JsonWriteOptions } from "@bufbuild/protobuf";
import { aBoolean, aCount, aFunction, anObject, type Check, oneOf } from "../base/check.js";
import { defined, type Optional } from "../base/defined.js";

/** How to reach a server, on any platform. */
export interface HttpOptions {
  /**
   * The server's URL, with its scheme and any path prefix. In Node, `unix:///path` names a Unix
   * socket. In a browser, a path that starts with "/" means the page's own origin.
   *
   * With several URLs, calls are spread over them and a retry goes to another. In a browser that
   * needs `plugins: [failover()]`.
   */
  baseUrl?: string | readonly string[] | undefined;
  /** The protocol. gRPC needs Node. @default "connect" */
  protocol?: "connect" | "grpc" | "grpc-web" | undefined;
  /** Send binary protobuf; `false` sends JSON. @default true */
  useBinaryFormat?: boolean | undefined;
  /** Use GET for Connect's unary methods that have no side effects. @default false */
  useHttpGet?: boolean | undefined;
  /** Options for JSON. A `registry` is needed only for an `Any` whose type the service's file does not import. */
  jsonOptions?: Optional<JsonReadOptions & JsonWriteOptions> | undefined;
  /** The largest message to accept, after decompression. @default 16777216 */
  readMaxBytes?: number | undefined;
  /** Let credentials go over plain HTTP to a host other than loopback. @default false */
  allowInsecure?: boolean | undefined;
  /**
   * The `fetch` to use. In Node it replaces the built-in HTTP client, and with it gRPC, client
   * streams and the Node-only options.
   */
  fetch?: typeof globalThis.fetch | undefined;
}

export const httpChecks: Record<keyof HttpOptions, Check> = {
  baseUrl() {}, // `parseBaseUrl` checks it, whether it is set or not.
  protocol: oneOf("connect", "grpc-web"),
  useBinaryFormat: aBoolean,
  useHttpGet: aBoolean,
  jsonOptions: anObject,
  readMaxBytes: aCount,
  allowInsecure: aBoolean,
  fetch: aFunction,
};

export const defaultReadMaxBytes: number = 16 * 2 ** 20;

/** The options for protobuf-es, which would let an `undefined` replace one of its defaults. */
export function jsonOptionsOf({
  jsonOptions = {},
}: Pick<HttpOptions, "jsonOptions">): Partial<JsonReadOptions & JsonWriteOptions> {
  return { ignoreUnknownFields: true, ...defined(jsonOptions) };
}
