import type { UnaryResponse } from "@connectrpc/connect";
import type { Call } from "./call.js";
import { prepareRequest, type RequestInput } from "./request.js";

/** Runs a unary call to its end. */
export async function runUnary(call: Call, input: RequestInput): Promise<UnaryResponse> {
  prepareRequest(call, input);
  try {
    const response = (await call.runtime.runAttempts(
      call,
      call.runtime.connection.send,
    )) as UnaryResponse;
    if (call.failure) throw call.failure;
    call.options.onHeader?.(response.header);
    call.options.onTrailer?.(response.trailer);
    call.end();
    return response;
  } catch (error) {
    throw call.fail(error);
  }
}
