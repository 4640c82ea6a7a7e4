import type { DescMethodStreaming, DescMethodUnary } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import type { Channel } from "../../core/channel/channel.js";

/** Makes a channel of a Connect transport of ours, whose errors are `Failure`s already. */
export function channelOver(transport: Transport): Channel {
  // The headers go as a list: the `Headers` of React Native, nock and MSW take a `Map` for an empty object.
  return {
    unary: ({ call, signal, timeoutMs, headers }, request) =>
      transport.unary(
        call.method as DescMethodUnary,
        signal,
        timeoutMs,
        [...headers],
        request.decode(),
        call.options.contextValues,
      ),
    stream: ({ call, signal, timeoutMs, headers }, requests) =>
      transport.stream(
        call.method as DescMethodStreaming,
        signal,
        timeoutMs,
        [...headers],
        requests,
        call.options.contextValues,
      ),
  };
}
