// Carries attempts in one of Connect's protocols, over any HTTP client.
import type { DescMethod, DescMethodStreaming, DescMethodUnary, Message } from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel } from "@bufbuild/protobuf/wkt";
import type {
  Interceptor,
  StreamRequest,
  StreamResponse,
  UnaryRequest,
  UnaryResponse,
} from "@connectrpc/connect";
import { encodeEnvelope, runStreamingCall, runUnaryCall } from "@connectrpc/connect/protocol";
import {
  trailerDemux,
  transformConnectPostToGetRequest,
} from "@connectrpc/connect/protocol-connect";
import type { Attempt } from "../../core/call/attempt.js";
import type { Channel } from "../../core/channel/channel.js";
import { requestHead } from "../../core/channel/interceptors.js";
import { invalid } from "../../core/errors/failure.js";
import { streamsRequests } from "../../core/policy/resolve.js";
import { failureOfHead, isGoodHead } from "./check-reply.js";
import type { HttpClient, HttpReply, HttpRequest } from "./http.js";
import type { RequestSettings } from "./protocols.js";
import { type Reading, readBare, readEnvelopes, readOne } from "./read-reply.js";

/** A smaller message is sent as it is. */
export const compressMinBytes = 1024;

export interface ProtocolOptions
  extends Omit<RequestSettings, "isBinary">,
    Omit<Reading, "compressions"> {
  baseUrl: string;
  /** Gives the client for a method. Throws if there can be none. */
  httpFor(method: DescMethod): HttpClient;
  interceptors: readonly Interceptor[];
  useHttpGet?: boolean | undefined;
}

export function protocolChannel(options: ProtocolOptions): Channel {
  const { protocol, codec } = options;
  const settings = { ...options, isBinary: codec.isBinary };
  const interceptors = [...options.interceptors];
  const prepare = <Method extends DescMethod>({ call, headers, timeoutMs }: Attempt) => {
    const method = call.method as Method;
    codec.learn(method);
    const header = protocol.requestHeader(method, [...headers], timeoutMs, settings);
    const head = requestHead(options.baseUrl, method, header, call.options.contextValues);
    return { head, http: options.httpFor(method) };
  };
  // The attempt keeps the deadline, so Connect is given no timer to run.
  return {
    unary(attempt, request) {
      const { head, http } = prepare<DescMethodUnary>(attempt);
      return runUnaryCall({
        interceptors,
        signal: attempt.signal,
        req: { ...head, stream: false, message: request.decode() },
        next: (given) => sendUnary(given, http, options),
      });
    },
    stream(attempt, requests) {
      const { head, http } = prepare<DescMethodStreaming>(attempt);
      return runStreamingCall({
        interceptors,
        signal: attempt.signal,
        req: { ...head, stream: true, message: requests },
        next: (given) => sendStream(given, http, options),
      });
    },
  };
}

async function sendUnary(
  request: UnaryRequest,
  http: HttpClient,
  options: ProtocolOptions,
): Promise<UnaryResponse> {
  const { service, method } = request;
  const response = { stream: false, service, method } as const;
  if (options.protocol.hasBareUnary) {
    const reply = await exchange(...(await bareRequest(request, options)), http, options);
    const [header, trailer] = trailerDemux(reply.header);
    return { ...response, header, trailer, message: await readBare(reply, method.output, options) };
  }
  const body = await envelope(method, request.message, options);
  const reply = await exchange(request, body, http, options);
  const trailer = new Headers();
  const message = await readOne(readEnvelopes(reply, method.output, trailer, options));
  return { ...response, header: reply.header, trailer, message };
}

async function sendStream(
  request: StreamRequest,
  http: HttpClient,
  options: ProtocolOptions,
): Promise<StreamResponse> {
  const { service, method } = request;
  const envelopes = (async function* () {
    for await (const message of request.message) yield await envelope(method, message, options);
  })();
  // The one request of a server stream is sent with its length, as `fetch` and some gateways need.
  const body = streamsRequests(method) ? envelopes : (await envelopes.next()).value;
  if (!body) throw invalid("the stream has no request");
  const reply = await exchange(request, body, http, options);
  const trailer = new Headers();
  const message = readEnvelopes(reply, method.output, trailer, options);
  return { stream: true, service, method, header: reply.header, trailer, message };
}

/** Sends a request. Throws unless the head of the reply is a good one. */
async function exchange(
  { url, requestMethod, header, signal, method }: UnaryRequest | StreamRequest,
  body: HttpRequest["body"],
  http: HttpClient,
  { protocol, codec }: ProtocolOptions,
): Promise<HttpReply> {
  const reply = await http({ url, method: requestMethod, header, body, signal });
  const expected = protocol.replyType(method, codec.isBinary ? "proto" : "json");
  if (isGoodHead(reply.status, reply.header.get("content-type") ?? "", expected)) return reply;
  throw await failureOfHead(reply, expected);
}

async function encode(
  method: DescMethod,
  message: Message,
  { codec, sendCompression }: ProtocolOptions,
): Promise<[bytes: Uint8Array<ArrayBuffer>, isCompressed: boolean]> {
  const bytes = codec.encode(method.input, message);
  if (!sendCompression || bytes.length < compressMinBytes) return [bytes, false];
  return [await sendCompression.compress(bytes), true];
}

async function envelope(
  method: DescMethod,
  message: Message,
  options: ProtocolOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  const [bytes, isCompressed] = await encode(method, message, options);
  return encodeEnvelope(Number(isCompressed), bytes);
}

/** A unary request of the Connect protocol, and its body. A GET has the message in its URL. */
async function bareRequest(
  request: UnaryRequest,
  options: ProtocolOptions,
): Promise<[UnaryRequest, HttpRequest["body"]]> {
  const { method, header } = request;
  const [bytes, isCompressed] = await encode(method, request.message, options);
  if (isCompressed) header.set("content-encoding", options.sendCompression?.name ?? "");
  else header.delete("content-encoding");
  const isGet =
    options.useHttpGet && method.idempotency === MethodOptions_IdempotencyLevel.NO_SIDE_EFFECTS;
  return isGet
    ? [transformConnectPostToGetRequest(request, bytes, options.codec.isBinary), undefined]
    : [request, bytes];
}
