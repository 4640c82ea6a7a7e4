import type { DescMethod, Message, MessageShape } from "@bufbuild/protobuf";
import type {
  ContextValues,
  Interceptor,
  StreamRequest,
  Transport,
  UnaryRequest,
} from "@connectrpc/connect";
import {
  createLinkedAbortController,
  runStreamingCall,
  runUnaryCall,
} from "@connectrpc/connect/protocol";
import { maxDelayMs } from "../../core/base/timer.js";
import { isInsecure } from "../../core/channel/base-url.js";
import { defaultReadMaxBytes, jsonOptionsOf } from "../../core/channel/http-options.js";
import { requestHead } from "../../core/channel/interceptors.js";
import { invalid } from "../../core/errors/failure.js";
import type { KnownTypes } from "../../core/json/known-types.js";
import { checkStreams, hasCacheOption } from "../fetch/fetch-reply.js";
import { undiciReply } from "../fetch/undici-reply.js";
import { timeoutHeader } from "../protocol/timeout-header.js";
import { isRaw } from "./body.js";
import { takeOneRequest } from "./one-request.js";
import type { RestTransportOptions } from "./options.js";
import { diagnoseFetch, openReply, type Reply } from "./reply.js";
import { toHttpRequest } from "./request.js";
import { type ReadOptions, readMessage, readMessages } from "./response.js";
import type { Route, Routes } from "./routes.js";

/** What the endpoints of one transport share. */
export interface Api {
  options: RestTransportOptions;
  routes: Routes;
  types: KnownTypes;
}

/** grpc-gateway and Envoy read the first. Google and Vanguard read the second. */
function setTimeoutHeaders(header: Headers, timeoutMs: number): void {
  header.set("grpc-timeout", timeoutHeader(timeoutMs));
  header.set("x-server-timeout", `${Math.ceil(timeoutMs) / 1000}`);
}

/** A transport to one URL. Each error of its own is a `Failure`. */
export function endpoint(url: URL, api: Api, outer: readonly Interceptor[] = []): Transport {
  const { options, routes, types } = api;
  const base = url.href.replace(/\/+$/, "");
  const interceptors = [...outer, ...(options.interceptors ?? [])];
  const json = { ...jsonOptionsOf(options), registry: types.registry };
  const maxBytes = options.readMaxBytes ?? defaultReadMaxBytes;
  const reading: ReadOptions = { json, maxBytes, streamEnvelopes: options.streamEnvelopes };
  // A header that the gateway does not allow would fail the CORS preflight.
  const sendsTimeout =
    options.sendTimeoutHeader ?? (globalThis.location?.origin ?? url.origin) === url.origin;

  const prepare = <Method extends DescMethod>(
    method: Method,
    signal: AbortSignal | undefined,
    given: number | undefined,
    headers: HeadersInit | undefined,
    contextValues: ContextValues | undefined,
  ) => {
    const timeoutMs = given && given > 0 && given <= maxDelayMs ? given : undefined;
    const header = new Headers(headers);
    if (timeoutMs && sendsTimeout) setTimeoutHeaders(header, timeoutMs);
    types.learn(method.parent.file);
    json.registry = types.registry;
    const req = requestHead(base, method, header, contextValues);
    return { interceptors, signal, timeoutMs, req };
  };

  const send = async (
    { method, header }: UnaryRequest | StreamRequest,
    message: Message,
    signal: AbortSignal,
  ): Promise<[Reply, Route]> => {
    // A protokeel client guards all its credentials. This is for any other caller.
    if (header.has("authorization") && !options.allowInsecure && isInsecure(url))
      throw invalid("credentials need https:// or loopback, unless allowInsecure is set");
    const { route, verb, target, body } = toHttpRequest(method, message, routes, json);
    const headers = new Headers(header);
    if (body) headers.set("content-type", body.type);
    if (!headers.has("accept") && !isRaw(method.output, route.responseBody))
      headers.set("accept", "application/json");
    const init = { method: verb, headers, body: body?.content, signal };
    // A browser would answer a GET from its cache, and hold it back while an equal one is in flight.
    const isRead = verb === "GET" || verb === "HEAD";
    const cache = isRead && hasCacheOption(options.fetch) && { cache: "no-store" as const };
    const reply = await undiciReply(
      options.fetch,
      base + target,
      { ...init, ...cache },
      diagnoseFetch,
    );
    return [await openReply(reply, route, types.registry), route];
  };

  return {
    async unary(method, signal, timeoutMs, headers, message, contextValues) {
      const call = prepare(method, signal, timeoutMs, headers, contextValues);
      return runUnaryCall({
        ...call,
        req: { ...call.req, stream: false, message },
        async next(request) {
          const [reply, route] = await send(request, request.message, request.signal);
          const { header, trailer } = reply;
          const result = (await readMessage(reply, route, reading)) as MessageShape<
            typeof method.output
          >;
          return {
            stream: false,
            service: method.parent,
            method,
            header,
            trailer,
            message: result,
          };
        },
      });
    },
    async stream(method, signal, timeoutMs, headers, message, contextValues) {
      const own = createLinkedAbortController(signal);
      const call = prepare(method, own.signal, timeoutMs, headers, contextValues);
      const end = (error?: unknown): unknown => {
        own.abort(error);
        return error;
      };
      const response = await runStreamingCall<typeof method.input, typeof method.output>({
        ...call,
        req: { ...call.req, stream: true, message },
        async next(request) {
          checkStreams(options.fetch);
          const one = await takeOneRequest(request, end);
          const [reply, route] = await send(request, one, request.signal);
          const { header, trailer } = reply;
          const messages = readMessages(reply, route, reading) as AsyncIterable<
            MessageShape<typeof method.output>
          >;
          return {
            stream: true,
            service: method.parent,
            method,
            header,
            trailer,
            message: messages,
          };
        },
      }).catch((error) => Promise.reject(end(error)));
      // Connect's iterator has no `return`, so leaving a loop would leave the body open.
      async function* closing() {
        try {
          yield* response.message;
        } finally {
          end();
        }
      }
      return { ...response, message: closing() };
    },
  };
}
