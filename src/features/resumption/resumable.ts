import type { Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { aFunction, atLeast, oneOf, refuse } from "../../core/base/check.js";
import type { Attempt } from "../../core/call/attempt.js";
import { Call } from "../../core/call/call.js";
import { breakStream } from "../../core/call/open-stream.js";
import type { CallOptions } from "../../core/call/options.js";
import type { OpenStream, StreamPlan } from "../../core/call/plan.js";
import { forgetKey, type RequestInput } from "../../core/call/request.js";
import { startStream } from "../../core/call/stream.js";
import { bindingOf } from "../../core/client/binding.js";
import { failure } from "../../core/errors/failure.js";
import { methodName } from "../../core/policy/resolve.js";
import { requestsFrom } from "./callback-requests.js";
import { type Cursor, runResuming } from "./resume-loop.js";

/**
 * What to do with a message.
 *
 * - `deliver`: give it to the caller
 * - `skip`: drop it, as with a heartbeat; it still counts as a sign of life
 * - `restart`: drop it, and treat the stream as broken
 * - `reauthenticate`: drop it, and treat the credentials as rejected
 */
export type MessageAction = "deliver" | "skip" | "restart" | "reauthenticate";

/** The options of {@link resumable}: a call's options, and these. */
export interface ResumableOptions<Request, Response> extends CallOptions {
  /**
   * Gives the request for each attempt, from the last message that was delivered. For a
   * bidirectional stream it may give a stream; a single message is sent and the stream left open.
   */
  request(last: Response | undefined): Request;
  /** Looks at each message first. What it throws ends the call. @default deliver every message */
  onMessage?: ((message: Response) => MessageAction | undefined) | undefined;
  /** A stream that is silent for this long counts as broken. 0 means never. @default 0 */
  idleTimeoutMs?: number | undefined;
}

/** A method's request, and for a stream of requests also one of its messages. */
type RequestOrOne<Request> = Request extends AsyncIterable<infer One> ? Request | One : Request;

/**
 * Reads a server or bidirectional stream, and opens it again whenever it breaks (S2). By using it
 * you say that the method is safe to repeat.
 *
 * @example
 * const events = resumable(etcd.watch, {
 *   request: (last) => ({ requestUnion: { case: "createRequest", value: { key, startRevision: after(last) } } }),
 *   onMessage: (reply) => (reply.canceled ? "reauthenticate" : reply.events.length ? "deliver" : "skip"),
 * });
 * for await (const reply of events) apply(reply);
 */
export function resumable<Request, Response>(
  method: (request: Request, options?: CallOptions) => AsyncIterable<Response>,
  options: NoInfer<ResumableOptions<RequestOrOne<Request>, Response>>,
): AsyncIterable<Response> {
  const [runtime, desc] = bindingOf(method);
  if (!desc.proto.serverStreaming)
    refuse("method", "a server or bidirectional stream", methodName(desc));
  const { request, onMessage, idleTimeoutMs = 0, ...callOptions } = options ?? {};
  aFunction(request, "request");
  if (onMessage) aFunction(onMessage, "onMessage");
  atLeast(0)(idleTimeoutMs, "idleTimeoutMs");

  const call = new Call(runtime, desc, callOptions, () => ({ idempotent: true }));
  let last: Response | undefined;
  const skipped = new WeakSet<Message>();
  const inspect = (message: Message): void => {
    let action: MessageAction;
    try {
      action = onMessage?.(message as Response) ?? "deliver";
      oneOf("deliver", "skip", "restart", "reauthenticate")(action, "the result of onMessage");
    } catch (error) {
      // Thrown as it is, a code such as UNAVAILABLE would be retried.
      throw call.fail(error);
    }
    if (action === "skip") skipped.add(message);
    if (action === "restart")
      throw failure("a message ended the stream", Code.Unavailable, {
        retryability: "transient",
        cause: message,
      });
    if (action === "reauthenticate")
      throw failure("a message rejected the credentials", Code.Unauthenticated, { cause: message });
  };
  const nextRequest = (): RequestInput => request(last) as RequestInput;
  const cursor: Cursor = {
    idleTimeoutMs,
    rewind() {
      // It is another request now, so it gets another key.
      forgetKey(call, {});
      return requestsFrom(call, nextRequest);
    },
    advance(message) {
      if (skipped.has(message)) return "skip";
      last = message as Response;
      return "move";
    },
  };
  const { messages } = startStream(runtime, call, requestsFrom(call, nextRequest), (plan, next) => {
    const send: StreamPlan["send"] = async (attempt, requests) =>
      inspected(attempt, await plan.send(attempt, requests), inspect);
    return runResuming({ ...plan, send }, cursor, next);
  });
  return messages as AsyncIterable<Response>;
}

/** Shows each message to `inspect`. The first is shown within the attempt loop, so that it can fail the attempt. */
async function inspected(
  attempt: Attempt,
  stream: OpenStream,
  inspect: (message: Message) => void,
): Promise<OpenStream> {
  const first = await stream.next();
  if (!first.done) inspect(first.value);
  const ready = [first];
  const read = async (): Promise<IteratorResult<Message>> => {
    const result = await stream.next();
    try {
      if (!result.done) inspect(result.value);
    } catch (thrown) {
      throw breakStream(attempt, thrown);
    }
    return result;
  };
  return { reply: stream.reply, next: async () => ready.shift() ?? read() };
}
