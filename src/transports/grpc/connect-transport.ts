// Gives the gRPC transport Connect's interface, with a deadline, a signal and interceptors of its own.
import { create, type DescMethod, type Message } from "@bufbuild/protobuf";
import {
  Code,
  ConnectError,
  type ContextValues,
  type Interceptor,
  type StreamResponse,
  type Transport,
} from "@connectrpc/connect";
import { onSharedAbort } from "../../core/base/on-shared-abort.js";
import { timerSlackMs } from "../../core/call/attempt.js";
import type { RequestInput } from "../../core/call/request.js";
import { canceled, leftEarly, Scope } from "../../core/call/scope.js";
import { plainResponse } from "../../core/channel/channel.js";
import {
  type InterceptedRequest,
  type InterceptedResponse,
  intercept,
  type Next,
  requestHead,
} from "../../core/channel/interceptors.js";
import { type Failure, failure, isFailure } from "../../core/errors/failure.js";
import { timeoutHeader } from "../protocol/timeout-header.js";
import type { GrpcEndpoint } from "./endpoint.js";
import { type Rpc, runStream, runUnary } from "./rpc.js";

/** The message of a unary call, or the messages of a stream. */
type Input = RequestInput | AsyncIterable<RequestInput>;

let finishedReason: Failure | undefined;

/**
 * What a call's signal gives as its reason when it has ended well. One serves for all, to spare a
 * stack trace. It is not made at import, because the first `Headers` makes Node load all of `fetch`.
 */
function finished(): Failure {
  finishedReason ??= canceled("the call has ended");
  return finishedReason;
}

/** The method decides. To go by the input would send an array, given by mistake, as one message. */
function isStream(method: DescMethod, _input: Input): _input is AsyncIterable<RequestInput> {
  return method.methodKind !== "unary";
}

function dispatch(endpoint: GrpcEndpoint, rpc: Rpc, input: Input): Promise<InterceptedResponse> {
  const { codec } = endpoint;
  codec.learn(rpc.method);
  if (isStream(rpc.method, input)) return runStream(endpoint, rpc, input);
  const schema = rpc.method.input;
  return runUnary(endpoint, rpc, codec.encode(schema, create(schema, input))).then(plainResponse);
}

/** This transport's users get Connect's plain errors. No retry decision reads them from the scope. */
function endWith(scope: Scope, error: ConnectError): void {
  scope.end(error as Failure);
}

/** Ends a scope when a signal aborts, with the error that Connect would give. */
function follow(scope: Scope, signal: AbortSignal): void {
  const stop = (): void => endWith(scope, ConnectError.from(signal.reason, Code.Canceled));
  scope.onEnd(onSharedAbort(signal, stop));
}

/** @param toError gives the error that a caller or an interceptor sees for one of the endpoint's */
export function grpcTransport(
  endpoint: GrpcEndpoint,
  interceptors: readonly Interceptor[],
  toError: (error: ConnectError) => ConnectError = (error) => error,
): Transport {
  const rethrow = (error: unknown): never => {
    throw toError(ConnectError.from(error));
  };

  /** Gives the interceptors an ordinary request, and sends whatever they make of it. */
  const dispatchIntercepted = (
    rpc: Rpc,
    input: Input,
    contextValues?: ContextValues,
  ): Promise<InterceptedResponse> => {
    const { method, headers, timeoutMs, lifetime: scope } = rpc;
    if (timeoutMs) headers["grpc-timeout"] = timeoutHeader(timeoutMs);
    const header = new Headers(headers as Record<string, string>);
    const head = requestHead(endpoint.origin + endpoint.basePath, method, header, contextValues);
    const send: Next = async (request) => {
      const lifetime = new Scope(scope);
      if (request.signal !== scope.signal) follow(lifetime, request.signal);
      const isOwnTimeout = request.header.get("grpc-timeout") === headers["grpc-timeout"];
      const sent: Rpc = {
        method: request.method,
        path: request.url === head.url ? rpc.path : new URL(request.url).pathname,
        headers: endpoint.headers(request.header),
        timeoutMs: isOwnTimeout ? timeoutMs : undefined,
        lifetime,
      };
      const response = await dispatch(endpoint, sent, request.message).catch(rethrow);
      return response.stream ? withReads(response, (next) => next().catch(rethrow)) : response;
    };
    const body = isStream(method, input)
      ? { stream: true, message: asMessages(method, input) }
      : { stream: false, message: create(method.input, input) };
    const request = { ...head, ...body, signal: scope.signal } as InterceptedRequest;
    return intercept(interceptors, send)(request);
  };

  const call = async (
    method: DescMethod,
    signal: AbortSignal | undefined,
    timeoutMs = 0,
    header: HeadersInit | undefined,
    input: Input,
    contextValues?: ContextValues,
  ): Promise<InterceptedResponse> => {
    const scope = new Scope();
    const limitMs = timeoutMs > 0 && timeoutMs < Infinity ? timeoutMs : undefined;
    const deadline = limitMs ? performance.now() + limitMs : Infinity;
    const timedOut = (): void =>
      scope.end(
        failure("the operation timed out", Code.DeadlineExceeded, { outcomeUnknown: true }),
      );
    const fail = (error: unknown): never => {
      const isCutOff = isFailure(error) && error.kind === "network" && error.outcomeUnknown;
      if (isCutOff && deadline - performance.now() < timerSlackMs) timedOut();
      endWith(scope, toError(ConnectError.from(error)));
      throw scope.failure === finishedReason ? error : scope.failure;
    };
    try {
      if (signal) follow(scope, signal);
      if (limitMs) scope.after(limitMs, timedOut);
      const rpc: Rpc = {
        method,
        path: endpoint.pathOf(method),
        headers: endpoint.headers(header ? new Headers(header) : []),
        timeoutMs: limitMs,
        lifetime: scope,
      };
      const response = await scope.run(() =>
        interceptors.length > 0
          ? dispatchIntercepted(rpc, input, contextValues)
          : dispatch(endpoint, rpc, input),
      );
      if (!response.stream) {
        scope.end(finished());
        return response;
      }
      const atEnd = (result: IteratorResult<Message>): IteratorResult<Message> => {
        if (result.done) scope.end(finished());
        return result;
      };
      return withReads(
        response,
        (next) => next().then(atEnd, fail),
        () => scope.end(canceled(leftEarly)),
      );
    } catch (error) {
      return fail(error);
    }
  };
  return { unary: call, stream: call } as Transport;
}

type Read = () => Promise<IteratorResult<Message>>;

function withReads(
  response: StreamResponse,
  read: (next: Read) => ReturnType<Read>,
  onLeave?: () => void,
): StreamResponse {
  const source = response.message[Symbol.asyncIterator]();
  const messages: AsyncIterator<Message> = {
    next: () => read(() => source.next()),
    async return() {
      onLeave?.();
      return { done: true, value: undefined };
    },
  };
  return { ...response, message: { [Symbol.asyncIterator]: () => messages } };
}

/** Interceptors are given whole messages, where a caller may give only some of the fields. */
function asMessages(
  { input }: DescMethod,
  inits: AsyncIterable<RequestInput>,
): AsyncIterable<RequestInput> {
  const source = inits[Symbol.asyncIterator]();
  const messages: AsyncIterator<RequestInput> = {
    async next() {
      const result = await source.next();
      return result.done ? result : { value: create(input, result.value) };
    },
    throw: source.throw?.bind(source),
    return: source.return?.bind(source),
  };
  return { [Symbol.asyncIterator]: () => messages };
}
