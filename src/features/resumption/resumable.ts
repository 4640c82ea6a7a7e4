import type { Message } from "@bufbuild/protobuf";
import { Code, type StreamResponse } from "@connectrpc/connect";
import { aFunction, anObject, atLeast, oneOf, refuse } from "../../core/base/check.js";
import { onAbort } from "../../core/base/on-abort.js";
import type { Attempt } from "../../core/call/attempt.js";
import { Call } from "../../core/call/call.js";
import type { CallOptions } from "../../core/call/options.js";
import { forgetKey, prepareRequest, type RequestInput, snapshot } from "../../core/call/request.js";
import type { Runtime } from "../../core/call/runtime.js";
import { type OpenStream, startStream } from "../../core/call/stream.js";
import type { Send } from "../../core/channel/channel.js";
import { bindingOf } from "../../core/client/binding.js";
import { failure, invalid } from "../../core/errors/failure.js";
import { keyField, methodName } from "../../core/policy/resolve.js";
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

  let last: Response | undefined;
  const skipped = new WeakSet<Message>();
  /** Runs in the attempt, so that even a first message can fail it. */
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
  const send: Send = async (attempt) => {
    const requests = requestsOf(call, () => request(last) as RequestInput, attempt.signal);
    const reply = (await runtime.connection.send(attempt, shielded(requests))) as StreamResponse;
    const source = reply.message[Symbol.asyncIterator]();
    const next = async (): ReturnType<typeof source.next> => {
      const result = await source.next();
      if (!result.done) inspect(result.value);
      return result;
    };
    return { ...reply, message: { [Symbol.asyncIterator]: () => ({ next }) } };
  };
  const cursor: Cursor = {
    idleTimeoutMs,
    rewind() {
      // It is another request now, so it gets another key.
      prepareRequest(call, forgetKey(call, {}));
      return true;
    },
    advance(message) {
      if (skipped.has(message)) return "skip";
      last = message as Response;
      return "move";
    },
  };
  const own: Runtime & { isResumable: true } = {
    ...runtime,
    isResumable: true,
    keepRequests: undefined,
    connection: { ...runtime.connection, send },
    begin(started) {
      const [id, policy] = runtime.begin(started);
      return [id, { ...policy, idempotent: true }];
    },
    runAttempts: <T>(_: Call, open: (attempt: Attempt) => Promise<T>) =>
      runResuming(
        call,
        open as (attempt: Attempt) => Promise<OpenStream>,
        cursor,
        runtime.runAttempts,
      ) as Promise<T>,
  };
  const call = new Call(own, desc, callOptions);
  return startStream(call, {}).messages as AsyncIterable<Response>;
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
  request: () => RequestInput | AsyncIterable<RequestInput>,
  signal: AbortSignal,
): AsyncGenerator<Message> {
  try {
    const given = request();
    anObject(given, "the result of request");
    const isStream = Symbol.asyncIterator in given;
    for await (const init of isStream ? (given as AsyncIterable<RequestInput>) : [given]) {
      const [message] = snapshot(call.method.input, init);
      const key = keyField(call.method, call.policy)?.localName;
      if (key) Object(message)[key] ||= Object(call.request)[key];
      yield message;
    }
    // Some servers end a watch when its requests end.
    if (!isStream && call.method.proto.clientStreaming) {
      await new Promise<void>((resolve) => onAbort(signal, resolve));
    }
  } catch (error) {
    if (!signal.aborted) call.end(invalid(error));
    throw error;
  }
}
