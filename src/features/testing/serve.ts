import type { Message } from "@bufbuild/protobuf";
import {
  Code,
  createHandlerContext,
  type HandlerContext,
  type StreamResponse,
  type UnaryResponse,
} from "@connectrpc/connect";
import { quiet } from "../../core/base/deferred.js";
import type { Attempt } from "../../core/call/attempt.js";
import type { Call } from "../../core/call/call.js";
import { type RequestInput, snapshot } from "../../core/call/request.js";
import { failure } from "../../core/errors/failure.js";
import { methodName, streamsRequests } from "../../core/policy/resolve.js";
import type { CallClock } from "./call-clock.js";
import { handlerFailure, strike } from "./failures.js";
import type { FakeMethod, Handler } from "./fake-method.js";
import type { Draft, RecordedAttempt } from "./records.js";

/** An attempt on its way to the fake. */
export interface Visit {
  call: Call;
  attempt: Attempt;
  clock: CallClock;
}

/** What the attempt carries, once the interceptors have had it. */
export interface Sent {
  signal?: AbortSignal;
  headers?: HeadersInit;
  input: RequestInput | AsyncIterable<RequestInput>;
}

/** Plays the server for one attempt: records it, and answers with its fault or its handler. */
export async function serve(
  faked: FakeMethod,
  { call, attempt, clock }: Visit,
  { signal, headers, input }: Sent,
): Promise<UnaryResponse | StreamResponse> {
  const { method } = call;
  const [request, recorded] = await receive(call, input);
  const record: Draft<RecordedAttempt<unknown>> = {
    request: recorded,
    headers: new Headers(headers),
    timeoutMs: attempt.timeoutMs,
    waitedMs: clock.takeWait(),
    handled: false,
    error: undefined,
  };
  faked.record(call, record);
  attempt.onEnd((reason) => {
    record.error = reason && call.describe(reason, !!reason.outcomeUnknown);
  });

  const fault = faked.takeFault();
  if (fault && !fault.afterHandler && fault.afterMessages === undefined) throw strike(fault, clock);
  const { handler } = faked;
  if (!handler)
    throw failure(`the fake has no handler named ${method.localName}`, Code.Unimplemented);
  record.handled = true;

  const context = createHandlerContext({
    service: method.parent,
    method,
    protocolName: "connect",
    requestMethod: "POST",
    url: `https://fake.invalid/${methodName(method)}`,
    timeoutMs: attempt.timeoutMs,
    requestSignal: signal,
    requestHeader: new Headers(headers),
  });
  const replies = runHandler(handler, request, context);
  attempt.onEnd((reason) => {
    context.abort(reason);
    quiet(replies.return());
  });

  let delivered = 0;
  const next = async (): Promise<IteratorResult<Message>> => {
    if (!fault) return replies.next();
    // A lost reply is lost even if it was an error. With `afterMessages: 0`, too, the handler starts.
    if (!fault.afterMessages) {
      await replies.next().catch(() => {});
    } else if (delivered < fault.afterMessages) {
      const result = await replies.next();
      if (!result.done) {
        delivered++;
        return result;
      }
    }
    throw strike(fault, clock, delivered);
  };
  const stream = method.methodKind !== "unary";
  return {
    stream,
    service: method.parent,
    method,
    header: context.responseHeader,
    trailer: context.responseTrailer,
    message: stream ? { [Symbol.asyncIterator]: () => ({ next }) } : (await next()).value,
  } as UnaryResponse | StreamResponse;
}

/** Copies the request as the wire would: once for the handler, which may change it, and once to keep. */
async function receive(
  { method }: Call,
  input: Sent["input"],
): Promise<[forHandler: unknown, toKeep: unknown]> {
  const copy = (init: RequestInput): Message => snapshot(method.input, init)[0];
  const source = input as AsyncIterable<RequestInput>;
  if (!streamsRequests(method)) {
    const one =
      method.methodKind === "unary" ? input : (await source[Symbol.asyncIterator]().next()).value;
    return [copy(one), copy(one)];
  }
  const read: Message[] = [];
  async function* requests(): AsyncGenerator<Message> {
    for await (const init of source) {
      read.push(copy(init));
      yield copy(init);
    }
  }
  return [requests(), read];
}

/** A handler's reply as a stream of copies, whatever its kind. */
async function* runHandler(
  handler: Handler,
  request: unknown,
  context: HandlerContext,
): AsyncGenerator<Message, void> {
  const { output, proto } = context.method;
  try {
    const result = await handler(request, context);
    const replies = (proto.serverStreaming ? result : [result]) as AsyncIterable<RequestInput>;
    for await (const init of replies) yield snapshot(output, init)[0];
  } catch (error) {
    throw handlerFailure(error, context.responseHeader, context.responseTrailer);
  }
}
