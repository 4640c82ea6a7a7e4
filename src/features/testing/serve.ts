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
import { type RequestInput, snapshot } from "../../core/call/request.js";
import type { InterceptedRequest } from "../../core/channel/interceptors.js";
import { failure } from "../../core/errors/failure.js";
import { methodName, streamsRequests } from "../../core/policy/resolve.js";
import type { CallClock } from "./call-clock.js";
import { handlerFailure, injectFault } from "./failures.js";
import type { FakeMethod, Handler } from "./fake-method.js";
import type { Draft, RecordedAttempt } from "./records.js";

/** Plays the server for one attempt: records it, and answers with its fault or its handler. */
export async function serve(
  faked: FakeMethod,
  attempt: Attempt,
  clock: CallClock,
  sent: InterceptedRequest,
): Promise<UnaryResponse | StreamResponse> {
  const { call } = attempt;
  const { method } = call;
  const { signal, header: headers } = sent;
  const [request, recorded] = await receive(sent);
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
    record.error = reason && call.describe(reason);
  });

  const fault = faked.takeFault();
  if (fault && !fault.afterHandler && fault.afterMessages === undefined)
    throw injectFault(fault, clock);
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
    throw injectFault(fault, clock, delivered);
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
async function receive(sent: InterceptedRequest): Promise<[forHandler: unknown, toKeep: unknown]> {
  const copy = (init: RequestInput): Message => snapshot(sent.method.input, init)[0];
  if (!sent.stream) return [copy(sent.message), copy(sent.message)];
  const source = sent.message;
  if (!streamsRequests(sent.method)) {
    const { value } = await source[Symbol.asyncIterator]().next();
    return [copy(value), copy(value)];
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
