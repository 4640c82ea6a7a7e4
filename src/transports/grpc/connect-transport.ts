// The two faces of a channel: a Connect `Transport`, and the runtime's own, shorter way in.
import { create, type DescMethod } from "@bufbuild/protobuf";
import {
  Code,
  ConnectError,
  type ContextValues,
  createContextValues,
  type Interceptor,
  type StreamResponse,
  type Transport,
} from "@connectrpc/connect";
import { onSharedAbort } from "../../core/base/on-shared-abort.js";
import { timerSlackMs } from "../../core/call/attempt.js";
import { canceled, leftEarly, Scope } from "../../core/call/scope.js";
import { plainResponse, type Send, sendOver } from "../../core/channel/channel.js";
import { type Failure, failure } from "../../core/errors/failure.js";
import { methodName } from "../../core/policy/resolve.js";
import { timeoutHeader } from "../protocol/timeout-header.js";
import type { Channel } from "./channel.js";
import { type Rpc, runStream, runUnary } from "./rpc.js";

type Next = Parameters<Interceptor>[0];
type Request = Parameters<Next>[0];

let finishedReason: Failure | undefined;

/**
 * What a call's signal gives as its reason when it has ended well. One serves for all, to spare a
 * stack trace. It is not made at import, because the first `Headers` makes Node load all of `fetch`.
 */
function finished(): Failure {
  finishedReason ??= canceled("the call has ended");
  return finishedReason;
}

function pathOf(channel: Channel, method: DescMethod): string {
  return `${channel.basePath}/${methodName(method)}`;
}

function dispatch(channel: Channel, rpc: Rpc, message: Request["message"]): ReturnType<Next> {
  const { input, methodKind } = rpc.method;
  channel.codec.learn(rpc.method);
  if (methodKind !== "unary") return runStream(channel, rpc, message as never);
  return runUnary(channel, rpc, channel.codec.encode(input, create(input, message as never))).then(
    plainResponse,
  );
}

/** Ends a scope when a signal aborts, with the error that Connect would give. */
function follow(scope: Scope, signal: AbortSignal): void {
  const stop = (): void => {
    const { reason } = signal;
    scope.end(ConnectError.from(reason, Code.Canceled) as never);
  };
  scope.onEnd(onSharedAbort(signal, stop));
}

/** @param toError gives the error that a caller or an interceptor sees for one of the channel's */
export function grpcTransport(
  channel: Channel,
  interceptors: readonly Interceptor[],
  toError: (error: ConnectError) => ConnectError = (error) => error,
): Transport {
  const rethrow = (error: unknown): never => {
    throw toError(ConnectError.from(error));
  };

  /** Gives the interceptors an ordinary request, and sends whatever they make of it. */
  const intercept = (
    scope: Scope,
    rpc: Rpc,
    given: Request["message"],
    contextValues?: ContextValues,
  ): ReturnType<Next> => {
    const { method, headers, timeoutMs } = rpc;
    if (timeoutMs) headers["grpc-timeout"] = timeoutHeader(timeoutMs);
    const url = channel.origin + rpc.path;
    const send: Next = async (request) => {
      const lifetime = new Scope(scope);
      if (request.signal !== scope.signal) follow(lifetime, request.signal);
      const path = request.url === url ? rpc.path : new URL(request.url).pathname;
      const isOwnTimeout = request.header.get("grpc-timeout") === headers["grpc-timeout"];
      const sent = {
        method: request.method,
        path,
        headers: channel.headers(request.header),
        lifetime,
      };
      const response = await dispatch(
        channel,
        { ...sent, timeoutMs: isOwnTimeout ? timeoutMs : undefined },
        request.message,
      ).catch(rethrow);
      return response.stream ? withReads(response, (next) => next().catch(rethrow)) : response;
    };
    const stream = method.methodKind !== "unary";
    return interceptors.reduceRight(
      (next, interceptor) => interceptor(next),
      send,
    )({
      stream,
      service: method.parent,
      method,
      requestMethod: "POST",
      url,
      signal: scope.signal,
      header: new Headers(headers as Record<string, string>),
      message: stream ? asMessages(method, given as never) : create(method.input, given as never),
      contextValues: contextValues ?? createContextValues(),
    } as Request);
  };

  const call = async (
    ...[method, signal, timeoutMs = 0, header, given, contextValues]: Parameters<Transport["unary"]>
  ): ReturnType<Next> => {
    const scope = new Scope();
    const limitMs = timeoutMs > 0 && timeoutMs < Infinity ? timeoutMs : undefined;
    const deadline = limitMs ? performance.now() + limitMs : Infinity;
    const timedOut = (): void =>
      scope.end(
        failure("the operation timed out", Code.DeadlineExceeded, { outcomeUnknown: true }),
      );
    const fail = (error: unknown): never => {
      const { kind, outcomeUnknown } = Object(error);
      if (kind === "network" && outcomeUnknown && deadline - performance.now() < timerSlackMs)
        timedOut();
      scope.end(toError(ConnectError.from(error)) as never);
      throw scope.failure === finishedReason ? error : scope.failure;
    };
    try {
      if (signal) follow(scope, signal);
      if (limitMs) scope.after(limitMs, timedOut);
      const headers = channel.headers(header ? new Headers(header) : []);
      const rpc = {
        method,
        path: pathOf(channel, method),
        headers,
        timeoutMs: limitMs,
        lifetime: scope,
      };
      const response = await scope.run(() =>
        interceptors.length > 0
          ? intercept(scope, rpc, given as never, contextValues)
          : dispatch(channel, rpc, given as never),
      );
      if (!response.stream) {
        scope.end(finished());
        return response;
      }
      const atEnd = <T extends { done?: boolean }>(result: T): T => {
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
  return { unary: call, stream: call } as unknown as Transport;
}

type Read = () => Promise<IteratorResult<never>>;

function withReads(
  response: StreamResponse,
  read: (next: Read) => ReturnType<Read>,
  onLeave?: () => void,
): StreamResponse {
  const source = response.message[Symbol.asyncIterator]() as AsyncIterator<never>;
  const messages: AsyncIterator<never> = {
    next: () => read(() => source.next()),
    async return() {
      onLeave?.();
      return { done: true, value: undefined };
    },
  };
  return { ...response, message: { [Symbol.asyncIterator]: () => messages } };
}

/** Interceptors are given whole messages, where a caller may give only some of the fields. */
function asMessages({ input }: DescMethod, inits: AsyncIterable<object>): AsyncIterable<object> {
  const source = inits[Symbol.asyncIterator]();
  const messages: AsyncIterator<object> = {
    next: () =>
      source
        .next()
        .then((result) => (result.done ? result : { value: create(input, result.value as never) })),
    throw: source.throw?.bind(source),
    return: source.return?.bind(source),
  };
  return { [Symbol.asyncIterator]: () => messages };
}

/** With no interceptor to see them, an attempt needs neither a signal nor `Headers`, nor its request decoded. */
export function grpcSend(channel: Channel, interceptors: readonly Interceptor[]): Send {
  if (interceptors.length > 0) return sendOver(grpcTransport(channel, interceptors));
  return (attempt, requests) => {
    const { call, timeoutMs } = attempt;
    const { method } = call;
    const headers = channel.headers(attempt.headers);
    const rpc = { method, path: pathOf(channel, method), headers, timeoutMs, lifetime: attempt };
    const { codec } = channel;
    codec.learn(method);
    if (requests) return runStream(channel, rpc, requests);
    const bytes = codec.isBinary
      ? codec.withinLimit(call.bytes)
      : codec.encode(method.input, call.request);
    return runUnary(channel, rpc, bytes);
  };
}
