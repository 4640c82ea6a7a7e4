import type { UnaryResponse } from "@connectrpc/connect";
import type { Call } from "./call.js";
import { prepareRequest, type RequestInput } from "./request.js";
import type { Runtime } from "./runtime.js";

/** Runs a unary call to its end. */
export async function runUnary(
  { pipeline, channel }: Runtime,
  call: Call,
  input: RequestInput,
): Promise<UnaryResponse> {
  const request = prepareRequest(call, input);
  try {
    const plan = { call, request, policy: call.policy, send: channel.unary };
    const response = await pipeline.unary(plan);
    if (call.failure) throw call.failure;
    call.options.onHeader?.(response.header);
    call.options.onTrailer?.(response.trailer);
    call.end();
    return response;
  } catch (error) {
    throw call.fail(error);
  }
}
