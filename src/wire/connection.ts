import type { JsonReadOptions, JsonWriteOptions } from "@bufbuild/protobuf";
import type { Interceptor, Transport } from "@connectrpc/connect";
import { aBoolean, aCount, aFunction, anObject, type Check, oneOf } from "../base/check.js";
import type { Diagnose } from "./network-failure.js";

/** How to reach a server, on any platform. */
export interface HttpOptions {
  /**
   * The server's URL, with its scheme and any path prefix. In Node, `unix:///path` names a Unix
   * socket. In a browser, a path that starts with "/" means the page's own origin.
   *
   * With several URLs, calls are spread over them and a retry goes to another. In a browser that
   * needs `plugins: [failover()]`.
   */
  baseUrl?: string | readonly string[];
  /** The protocol. gRPC needs Node. @default "connect" */
  protocol?: "connect" | "grpc" | "grpc-web";
  /** Send binary protobuf; `false` sends JSON. @default true */
  useBinaryFormat?: boolean;
  /** Use GET for Connect's unary methods that have no side effects. @default false */
  useHttpGet?: boolean;
  /** Options for JSON, such as the registry that `google.protobuf.Any` needs. */
  jsonOptions?: Partial<JsonReadOptions & JsonWriteOptions>;
  /** The largest message to accept, after decompression. @default 16777216 */
  readMaxBytes?: number;
  /** Let credentials go over plain HTTP to a host other than loopback. @default false */
  allowInsecure?: boolean;
  /**
   * The `fetch` to use. In Node it replaces the built-in HTTP client, and with it gRPC, client
   * streams and the Node-only options.
   */
  fetch?: typeof globalThis.fetch;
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

/** The way to one server. */
export interface Connection {
  /** Carries attempts. Each error of its own is a `Failure`. */
  transport: Transport;
  /** Secrets would cross a network in the clear (A5). */
  insecure?: boolean;
  close?(): void;
}

/** Makes connections in one way: with `fetch`, with Node's sockets, or from a user's transport. */
export interface Connector<Options> {
  /** The options that it takes. */
  checks: Record<string, Check>;
  connect(options: Options, interceptors: readonly Interceptor[], diagnose: Diagnose): Connection;
}
