import type { Message } from "@bufbuild/protobuf";
import type { StreamRequest } from "@connectrpc/connect";
import { toFailure } from "../../core/errors/classify.js";
import { type Failure, invalid } from "../../core/errors/failure.js";

/**
 * Takes the request of a stream. HTTP carries one, so a bidirectional method may send just one. Its
 * iterable need not end, since most callers hold it open for as long as they listen.
 *
 * @param fail hears if the iterable goes on, or throws, after the request has been taken
 */
export async function takeOneRequest(
  { method, message }: StreamRequest,
  fail: (reason: Failure) => void,
): Promise<Message> {
  if (method.methodKind === "client_streaming") throw invalid("REST cannot carry a client stream");
  const notOne = (): Failure => invalid("over REST, a stream has exactly one request");
  const requests = message[Symbol.asyncIterator]();
  const next = (): Promise<IteratorResult<Message>> =>
    requests.next().catch((error) => Promise.reject(toFailure(error)));
  const first = await next();
  if (first.done) throw notOne();
  if (method.methodKind === "server_streaming") return first.value;

  const rest = next().then(({ done }) => done || Promise.reject(notOne()));
  // A second request that is ready now is refused before the first has gone.
  await Promise.race([rest, new Promise((resolve) => setTimeout(resolve))]);
  rest.catch((reason: Failure) => fail(Object.assign(reason, { outcomeUnknown: true })));
  return first.value;
}
