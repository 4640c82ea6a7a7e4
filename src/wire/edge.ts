import type { Interceptor } from "@connectrpc/connect";
import type { Failure } from "../errors/failure.js";

/**
 * The innermost interceptor. It classifies each error as it leaves Connect's transport, so a user's
 * interceptors see the true code, and whatever is not a `Failure` further out is their own.
 */
export function edge(classify: (thrown: unknown) => Failure): Interceptor {
  const rethrow = (thrown: unknown): never => {
    throw classify(thrown);
  };
  return (next) => async (request) => {
    // Connect always writes milliseconds, and gRPC allows eight digits: 27 hours of them.
    const timeout = request.header.get("grpc-timeout");
    if (timeout && timeout.length > 9) {
      request.header.set("grpc-timeout", `${Math.ceil(+timeout.slice(0, -1) / 1000)}S`);
    }
    const response = await next(request).catch(rethrow);
    if (!response.stream) return response;
    const messages = response.message[Symbol.asyncIterator]();
    return {
      ...response,
      message: { [Symbol.asyncIterator]: () => ({ next: () => messages.next().catch(rethrow) }) },
    };
  };
}
