// What every transport needs in order to run Connect's interceptors.
import type { DescMethod, DescService } from "@bufbuild/protobuf";
import {
  type ContextValues,
  createContextValues,
  type Interceptor,
  type StreamRequest,
  type StreamResponse,
  type UnaryRequest,
  type UnaryResponse,
} from "@connectrpc/connect";
import type { Attempt } from "../call/attempt.js";
import { methodName } from "../policy/resolve.js";
import type { Channel } from "./channel.js";

export type InterceptedRequest = UnaryRequest | StreamRequest;
export type InterceptedResponse = UnaryResponse | StreamResponse;
export type Next = (request: InterceptedRequest) => Promise<InterceptedResponse>;

interface RequestHead<Method> {
  service: DescService;
  method: Method;
  requestMethod: string;
  url: string;
  header: Headers;
  contextValues: ContextValues;
}

/** What an interceptor sees of a request, besides its messages and its signal. */
export function requestHead<Method extends DescMethod>(
  baseUrl: string,
  method: Method,
  header: Headers,
  contextValues: ContextValues = createContextValues(),
): RequestHead<Method> {
  const url = `${baseUrl.replace(/\/$/, "")}/${methodName(method)}`;
  return { service: method.parent, method, requestMethod: "POST", url, header, contextValues };
}

/** The first interceptor is the outermost, as in Connect. */
export function intercept(interceptors: readonly Interceptor[], send: Next): Next {
  return interceptors.reduceRight((next, interceptor) => interceptor(next), send);
}

/** A channel that has no URL. `send` gets each request as the interceptors leave it. */
export function interceptedChannel(
  interceptors: readonly Interceptor[],
  send: (request: InterceptedRequest, attempt: Attempt) => Promise<InterceptedResponse>,
): Channel {
  const run = <Response>(attempt: Attempt, stream: boolean, message: object): Promise<Response> => {
    const { call, signal } = attempt;
    // The `Headers` of React Native, nock and MSW take a `Map` for an empty object.
    const header = new Headers([...attempt.headers]);
    const head = requestHead("", call.method, header, call.options.contextValues);
    const request = { ...head, signal, stream, message } as InterceptedRequest;
    // An interceptor answers a request with a response of the same kind.
    return intercept(interceptors, (given) => send(given, attempt))(request) as Promise<Response>;
  };
  return {
    unary: (attempt, request) => run(attempt, false, request.decode()),
    stream: (attempt, requests) => run(attempt, true, requests),
  };
}
