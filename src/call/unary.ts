import type { DescMethodUnary } from "@bufbuild/protobuf";
import type { UnaryResponse } from "@connectrpc/connect";
import type { Call } from "./call.js";
import { prepareRequest, type RequestInput } from "./request.js";

/** Runs a unary call to its end. */
export async function runUnary(call: Call, input: RequestInput): Promise<UnaryResponse> {
  prepareRequest(call, input);
  try {
    const response = await call.runtime.runAttempts(call, ({ signal, timeoutMs, headers }) =>
      call.runtime.connection.transport.unary(
        call.method as DescMethodUnary,
        signal,
        timeoutMs,
        headers,
        call.request,
        call.options.contextValues,
      ),
    );
    if (call.failure) throw call.failure;
    call.options.onHeader?.(response.header);
    call.options.onTrailer?.(response.trailer);
    call.end();
    return response;
  } catch (error) {
    throw call.fail(error);
  }
}
