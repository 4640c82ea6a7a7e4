import type {
  DescMessage,
  DescMethod,
  DescMethodUnary,
  JsonReadOptions,
  JsonWriteOptions,
  Message,
  MessageInitShape,
} from "@bufbuild/protobuf";
import type {
  ContextValues,
  Interceptor,
  StreamResponse,
  Transport,
  UnaryResponse,
} from "@connectrpc/connect";
import { aBoolean, aCount, aFunction, anObject, type Check, oneOf } from "../base/check.js";
import { defined, type Optional } from "../base/defined.js";
import type { HeaderMap } from "../base/headers.js";
import type { Failure } from "../errors/failure.js";
import type { Diagnose } from "../errors/network-failure.js";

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

/** Something that ends, and may end early. */
export interface Lifetime {
  /** Runs `listener` at the end, or now if that is past. */
  onEnd(listener: (failure?: Failure) => void): unknown;
}

/** An attempt, as far as a connection needs it. */
export interface Sending extends Lifetime {
  readonly call: {
    readonly method: DescMethod;
    readonly options: { contextValues?: ContextValues };
    /** The one request, in binary and as a message. */
    readonly bytes: Uint8Array<ArrayBuffer>;
    readonly request: Message;
  };
  readonly headers: HeaderMap;
  readonly timeoutMs?: number;
  /** It is made on first use, at a cost. */
  readonly signal: AbortSignal;
}

/** The messages of a reply. */
export interface Messages extends AsyncIterator<Message> {
  /** Gives the next one if it is here already, which spares a fast stream its promises. */
  take?(): Message | undefined;
}

/**
 * Carries an attempt. Each error of its own is a `Failure`.
 *
 * @param requests given for a stream of any kind
 */
export type Send = (
  attempt: Sending,
  requests?: AsyncIterable<MessageInitShape<DescMessage>>,
) => Promise<UnaryResponse | StreamResponse>;

/** A connection's unary response may have getters. This one can be spread and changed, as Connect's users do. */
export function plainResponse({
  service,
  method,
  message,
  header,
  trailer,
}: UnaryResponse): UnaryResponse {
  return { stream: false, service, method, message, header, trailer };
}

export function sendOver(transport: Transport): Send {
  return (attempt, requests) =>
    transport[(requests ? "stream" : "unary") as "unary"](
      attempt.call.method as DescMethodUnary,
      attempt.signal,
      attempt.timeoutMs,
      // The `Headers` of React Native, nock and MSW take a `Map` for an empty object.
      [...attempt.headers],
      (requests ?? attempt.call.request) as never,
      attempt.call.options.contextValues,
    );
}

/** The way to one server. */
export interface Connection {
  send: Send;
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
