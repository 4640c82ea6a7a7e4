import type { Message } from "@bufbuild/protobuf";
import { anObject } from "../../core/base/check.js";
import { isAsyncIterable, propertyOf } from "../../core/base/guards.js";
import { onAbort } from "../../core/base/on-abort.js";
import { uuid } from "../../core/base/uuid.js";
import type { Call } from "../../core/call/call.js";
import {
  type RequestInput,
  type Requests,
  setKeyHeader,
  snapshot,
} from "../../core/call/request.js";
import { invalid } from "../../core/errors/failure.js";
import { keyField, streamsRequests } from "../../core/policy/resolve.js";

type RequestCallback = () => RequestInput | AsyncIterable<RequestInput>;

/** Requests that a callback makes anew for each attempt, all with one idempotency key (I1). */
export function requestsFrom(call: Call, request: RequestCallback): Requests {
  call.prepare(() => setKeyHeader(call));
  const key = call.prepare(() => call.options.idempotencyKey) || uuid();
  return {
    isWhole: true,
    messages: ({ signal }) => shielded(requestsOf(call, request, key, signal)),
  };
}

/**
 * Connect throws an attempt's failure into its request stream, where it would pass for the
 * callback's own. This keeps that out, and still lets Connect close the stream.
 */
function shielded(requests: AsyncGenerator<Message>): AsyncIterable<Message> {
  const iterator = {
    next: () => requests.next(),
    throw: (error: unknown) => Promise.reject(error),
    return: () => requests.return(undefined),
  };
  return { [Symbol.asyncIterator]: () => iterator };
}

/** One attempt's request messages. A callback that fails ends the call as invalid. */
async function* requestsOf(
  call: Call,
  request: RequestCallback,
  key: string,
  signal: AbortSignal,
): AsyncGenerator<Message> {
  try {
    const given = request();
    anObject(given, "the result of request");
    const isStream = isAsyncIterable(given);
    const field = keyField(call.method, call.policy)?.localName;
    for await (const init of isStream ? given : [given]) {
      const [message] = snapshot(call.method.input, init);
      yield field && !propertyOf(message, field) ? { ...message, [field]: key } : message;
    }
    // Some servers end a watch when its requests end.
    if (!isStream && streamsRequests(call.method)) {
      await new Promise<void>((resolve) => onAbort(signal, resolve));
    }
  } catch (error) {
    if (!signal.aborted) call.end(invalid(error));
    throw error;
  }
}
