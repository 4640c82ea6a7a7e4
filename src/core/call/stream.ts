import type { Message } from "@bufbuild/protobuf";
import { Code, type StreamResponse } from "@connectrpc/connect";
import { defer, quiet } from "../base/deferred.js";
import type { Messages } from "../channel/channel.js";
import { protocolFailure } from "../errors/classify.js";
import { findControlFlow } from "../errors/control-flow.js";
import { reportRejection } from "./authorize.js";
import type { Call } from "./call.js";
import { prepareRequests, type RequestInput } from "./request.js";
import { canceled, leftEarly } from "./scope.js";

/** A streaming call under way. */
export interface Stream {
  /** Resolves when the headers are known. It may be left unread. */
  response: Promise<StreamResponse>;
  messages: AsyncIterableIterator<Message>;
}

/** What a stream's attempt gives once its first message, or its end, has arrived. */
export interface OpenStream extends Pick<Messages, "take"> {
  reply: StreamResponse;
  /** Reads from that first message on. Throws a `Failure`. */
  next(): Promise<IteratorResult<Message>>;
}

const end = { done: true, value: undefined } as const;

/** Starts a streaming call of any kind. It is retried until its first message arrives (S1). */
export function startStream(call: Call, input: RequestInput | AsyncIterable<RequestInput>): Stream {
  const requests = prepareRequests(call, input);
  const response = defer<StreamResponse>();
  const trailer = new Headers();
  let announced = false;
  let finished = false;
  /** Set once the first message has been read. */
  let take: Messages["take"];
  const announce = (reply: StreamResponse): void => {
    if (announced) return;
    announced = true;
    response.resolve({ ...reply, trailer, message: messages });
    call.options.onHeader?.(reply.header);
  };

  const opened = call.runtime
    .runAttempts(
      call,
      async (attempt): Promise<OpenStream> => {
        const reply = (await call.runtime.connection.send(
          attempt,
          requests.messages(attempt),
        )) as StreamResponse;
        // The caller of a bidirectional stream may wait for the headers before it sends anything.
        if (call.method.methodKind === "bidi_streaming" && !attempt.failure) announce(reply);
        const source: Messages = reply.message[Symbol.asyncIterator]();
        const ready = [await source.next()];
        if (call.method.methodKind === "client_streaming") {
          ready.push(await source.next());
          if (ready[0]?.done || !ready[1]?.done) throw protocolFailure("not one message");
        }
        const broke = (thrown: unknown): never => {
          const reason = attempt.fail(thrown);
          if (reason.code === Code.Unauthenticated && attempt.credentials) {
            quiet(reportRejection(call, attempt.credentials));
          }
          throw reason;
        };
        return {
          reply,
          take: source.take,
          next: async () => ready.shift() ?? source.next().catch(broke),
        };
      },
      () => requests.isWhole,
    )
    .then((stream) => {
      requests.release?.();
      announce(stream.reply);
      return stream;
    });
  opened.catch((error) => call.fail(error));
  call.onEnd(() => response.reject(findControlFlow(call.error) ?? call.error));

  const read = async (): Promise<IteratorResult<Message>> => {
    const stream = await opened;
    const result = await stream.next();
    take = stream.take;
    if (result.done && !finished) {
      for (const [name, value] of stream.reply.trailer) trailer.set(name, value);
      call.options.onTrailer?.(trailer);
      finished = true;
      call.end();
    }
    return result;
  };
  const messages: AsyncIterableIterator<Message> = {
    [Symbol.asyncIterator]: () => messages,
    async next() {
      if (finished) return end;
      const value = take?.();
      if (value) return { value };
      // A later read must not overtake this one.
      take = undefined;
      return call.run(read).catch((thrown) => {
        if (finished) return end;
        finished = true;
        throw call.fail(thrown);
      });
    },
    async return() {
      finished = true;
      call.end(canceled(leftEarly));
      return end;
    },
  };
  return { response: response.promise, messages };
}
