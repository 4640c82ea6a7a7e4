import type { Message } from "@bufbuild/protobuf";
import type { StreamResponse } from "@connectrpc/connect";
import { defer } from "../base/deferred.js";
import type { Messages } from "../channel/channel.js";
import { findControlFlow } from "../errors/control-flow.js";
import type { Attempt } from "./attempt.js";
import type { Call } from "./call.js";
import { chain, type Middleware } from "./middleware.js";
import { openStream } from "./open-stream.js";
import type { OpenStream } from "./plan.js";
import type { Requests } from "./request.js";
import type { Runtime } from "./runtime.js";
import { canceled, leftEarly } from "./scope.js";

/** A streaming call under way. */
export interface Stream {
  /** Resolves when the headers are known. It may be left unread. */
  response: Promise<StreamResponse>;
  messages: AsyncIterableIterator<Message>;
}

const end = { done: true, value: undefined } as const;

/**
 * Starts a streaming call of any kind.
 *
 * @param own middleware for this call alone, which wraps the client's
 */
export function startStream(
  { pipeline, channel }: Runtime,
  call: Call,
  requests: Requests,
  own?: Middleware["stream"],
): Stream {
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

  const send = async (attempt: Attempt, request: Requests): Promise<OpenStream> => {
    const reply = await channel.stream(attempt, request.messages(attempt));
    // The caller of a bidirectional stream may wait for the headers before it sends anything.
    if (call.method.methodKind === "bidi_streaming" && !attempt.failure) announce(reply);
    return openStream(attempt, reply);
  };

  const open = chain([own], pipeline.stream);
  const opened = open({ call, request: requests, policy: call.policy, send }).then((stream) => {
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
