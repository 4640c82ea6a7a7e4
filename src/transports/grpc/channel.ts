import type { Interceptor } from "@connectrpc/connect";
import type { Attempt } from "../../core/call/attempt.js";
import type { Channel } from "../../core/channel/channel.js";
import { channelOver } from "../protocol/channel-over.js";
import { grpcTransport } from "./connect-transport.js";
import type { GrpcEndpoint } from "./endpoint.js";
import { type Rpc, runStream, runUnary } from "./rpc.js";

/** With no interceptor to see them, an attempt needs neither a signal nor `Headers`, nor its request decoded. */
export function grpcChannel(endpoint: GrpcEndpoint, interceptors: readonly Interceptor[]): Channel {
  if (interceptors.length > 0) return channelOver(grpcTransport(endpoint, interceptors));
  const { codec } = endpoint;
  const rpcOf = (attempt: Attempt): Rpc => {
    const { method } = attempt.call;
    codec.learn(method);
    return {
      method,
      path: endpoint.pathOf(method),
      headers: endpoint.headers(attempt.headers),
      timeoutMs: attempt.timeoutMs,
      lifetime: attempt,
    };
  };
  return {
    unary(attempt, request) {
      const rpc = rpcOf(attempt);
      const bytes = codec.isBinary
        ? codec.withinLimit(request.bytes)
        : codec.encode(request.schema, request.decode());
      return runUnary(endpoint, rpc, bytes);
    },
    stream: (attempt, requests) => runStream(endpoint, rpcOf(attempt), requests),
  };
}
