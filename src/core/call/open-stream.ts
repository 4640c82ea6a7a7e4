import { Code, type StreamResponse } from "@connectrpc/connect";
import { quiet } from "../base/deferred.js";
import type { Messages } from "../channel/channel.js";
import { protocolFailure } from "../errors/classify.js";
import type { Failure } from "../errors/failure.js";
import type { Attempt } from "./attempt.js";
import { reportRejection } from "./authorize.js";
import type { OpenStream } from "./plan.js";

/** Reads a reply as far as its first message. Until then, a failure can be retried (S1). */
export async function openStream(attempt: Attempt, reply: StreamResponse): Promise<OpenStream> {
  const source: Messages = reply.message[Symbol.asyncIterator]();
  const ready = [await source.next()];
  if (attempt.call.method.methodKind === "client_streaming") {
    ready.push(await source.next());
    if (ready[0]?.done || !ready[1]?.done) throw protocolFailure("not one message");
  }
  const broke = (thrown: unknown): never => {
    throw breakStream(attempt, thrown);
  };
  return {
    reply,
    take: source.take,
    next: async () => ready.shift() ?? source.next().catch(broke),
  };
}

/** Ends an attempt that has left the attempt loop. Rejected credentials must still hear of it (A3). */
export function breakStream(attempt: Attempt, thrown: unknown): Failure {
  const reason = attempt.fail(thrown);
  if (reason.code === Code.Unauthenticated && attempt.credentials) {
    quiet(reportRejection(attempt.call, attempt.credentials));
  }
  return reason;
}
