import type { DescMethod } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { refuse } from "../base/check.js";
import { quiet } from "../base/deferred.js";
import { Call } from "../call/call.js";
import type { CallOptions } from "../call/options.js";
import type { RequestInput } from "../call/request.js";
import { canceled } from "../call/scope.js";
import { startStream } from "../call/stream.js";
import { runUnary } from "../call/unary.js";
import { plainResponse } from "../channel/channel.js";
import { streamsRequests } from "../policy/resolve.js";
import { type ClientRuntime, createRuntime } from "./create-runtime.js";
import type { ClientOptions } from "./options.js";
import type { Platform } from "./platform.js";

/** A Connect `Transport` with auth, retries and error mapping. */
export interface SdkTransport extends Transport {
  /** Cancels the calls in flight and closes the connections. Later calls fail as `canceled`. */
  close(): void;
}

/** Where one of our transports keeps its runtime. Registered, for the ESM and CommonJS builds. */
export const runtimeKey: symbol = Symbol.for("protokeel.runtime");

export function closer({ scopes: [scope] }: ClientRuntime): () => void {
  return () => scope.end(canceled("the client is closed"));
}

/** Makes a runtime, in the form of a Connect `Transport`. */
export function makeTransport(options: ClientOptions, platform: Platform): SdkTransport {
  if (Object(options?.transport)[runtimeKey]) {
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

  const stream = async (call: Call, input: AsyncIterable<RequestInput>): Promise<unknown> => {
    if (streamsRequests(call.method)) return startStream(call, input).response;
    const first = await call
      .run(() => input[Symbol.asyncIterator]().next())
      .catch((error) => Promise.reject(call.fail(error)));
    return startStream(call, first.value).response;
  };
  return {
    unary: adapt((call, input: RequestInput) => runUnary(call, input).then(plainResponse)),
    // Connect's client leaves this promise alone until its stream is read (S4).
    stream: adapt((call, input: AsyncIterable<RequestInput>) => quiet(stream(call, input))),
    close: closer(runtime),
    [runtimeKey]: runtime,
  } as SdkTransport;
}
