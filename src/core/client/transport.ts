import type { DescMethod } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { refuse } from "../base/check.js";
import { quiet } from "../base/deferred.js";
import { Call } from "../call/call.js";
import type { CallOptions } from "../call/options.js";
import { prepareRequests, type RequestInput } from "../call/request.js";
import { startStream } from "../call/stream.js";
import { runUnary } from "../call/unary.js";
import { plainResponse } from "../channel/channel.js";
import { streamsRequests } from "../policy/resolve.js";
import { createRuntime } from "./create-runtime.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";
import { closer, runtimeKey, runtimeOf } from "./shared-runtime.js";

/** A Connect `Transport` with auth, retries and error mapping. */
export interface SdkTransport extends Transport {
  /** Cancels the calls in flight and closes the connections. Later calls fail as `canceled`. */
  close(): void;
}

/** Makes a runtime, in the form of a Connect `Transport`. */
export function makeTransport(options: ClientOptions, platform: Platform): SdkTransport {
  if (runtimeOf(options?.transport)) {
    refuse("transport", "one of Connect's, or retries would multiply", "one from createTransport");
  }
  const runtime = createRuntime(options, platform);
  const adapt =
    <Input>(run: (call: Call, input: Input) => Promise<unknown>) =>
    (
      method: DescMethod,
      signal: CallOptions["signal"],
      timeoutMs: CallOptions["timeoutMs"],
      headers: CallOptions["headers"],
      input: Input,
      contextValues: CallOptions["contextValues"],
    ) =>
      run(new Call(runtime, method, { signal, timeoutMs, headers, contextValues }), input);

  const start = (call: Call, input: RequestInput | AsyncIterable<RequestInput>): Promise<unknown> =>
    startStream(runtime, call, prepareRequests(call, input, runtime.keepRequests)).response;
  const stream = async (call: Call, input: AsyncIterable<RequestInput>): Promise<unknown> => {
    if (streamsRequests(call.method)) return start(call, input);
    // Connect gives the one request of a server stream as a stream too.
    const first = await call
      .run(() => input[Symbol.asyncIterator]().next())
      .catch((error) => Promise.reject(call.fail(error)));
    return start(call, first.value);
  };
  return {
    unary: adapt((call, input: RequestInput) => runUnary(runtime, call, input).then(plainResponse)),
    // Connect's client leaves this promise alone until its stream is read (S4).
    stream: adapt((call, input: AsyncIterable<RequestInput>) => quiet(stream(call, input))),
    close: closer(runtime),
    [runtimeKey]: runtime,
  } as SdkTransport;
}
