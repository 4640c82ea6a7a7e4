import type { Call } from "../../core/call/call.js";
import type { RequestInput, Requests } from "../../core/call/request.js";
import { invalid, isFailure } from "../../core/errors/failure.js";
import type { RequestCheck } from "./request-check.js";

/** Passes a stream of requests on, and ends the call at the first message that breaks a rule. */
export function checkedRequests(call: Call, requests: Requests, check: RequestCheck): Requests {
  return {
    get isWhole() {
      return requests.isWhole;
    },
    messages: (attempt) => checkedStream(call, requests.messages(attempt), check),
  };
}

function checkedStream(
  call: Call,
  messages: AsyncIterable<RequestInput>,
  check: RequestCheck,
): AsyncIterable<RequestInput> {
  return {
    // Not a generator, whose `return` and `throw` would wait behind a read that is under way.
    [Symbol.asyncIterator]() {
      const source = messages[Symbol.asyncIterator]();
      return {
        async next() {
          const result = await source.next();
          try {
            if (!result.done) check(call.method.input, result.value);
          } catch (error) {
            // Ending in the ordinary way would tell the server that it has the whole stream.
            call.end(isFailure(error) ? error : invalid(error));
            await source.return?.();
            throw error;
          }
          return result;
        },
        return: source.return?.bind(source),
        throw: source.throw?.bind(source),
      };
    },
  };
}
