import type { DescMethodUnary } from "@bufbuild/protobuf";
import { createContextValues, type Interceptor, type Transport } from "@connectrpc/connect";
import { having } from "../../core/base/check.js";
import type { Connector } from "../../core/channel/channel.js";
import { methodName } from "../../core/policy/resolve.js";
import { classifyErrors } from "./connect-error-text.js";

type Next = Parameters<Interceptor>[0];

/** A gRPC transport would write a longer timeout with more digits than the protocol allows. */
const maxTimeoutMs = 99_999_999;

/** Uses a Connect transport that the user made. Its owner closes it. */
export const foreignConnector: Connector<{ transport?: Transport }> = {
  checks: { transport: having("unary", "a Connect Transport") },
  connect({ transport }, interceptors, diagnose) {
    return {
      send(attempt, requests) {
        const { method } = attempt.call;
        const send: Next = async (request) =>
          (transport as Transport)[(requests ? "stream" : "unary") as "unary"](
            method as DescMethodUnary,
            request.signal,
            (attempt.timeoutMs as number) > maxTimeoutMs ? undefined : attempt.timeoutMs,
            request.header,
            request.message as never,
            request.contextValues,
          );
        const chain = [...interceptors, classifyErrors(diagnose)];
        return chain.reduceRight(
          (next, interceptor) => interceptor(next),
          send,
        )({
          stream: !!requests,
          service: method.parent,
          method,
          requestMethod: "POST",
          url: `/${methodName(method)}`,
          signal: attempt.signal,
          header: new Headers([...attempt.headers]),
          message: requests ?? attempt.call.request,
          contextValues: attempt.call.options.contextValues ?? createContextValues(),
        } as Parameters<Next>[0]);
      },
    };
  },
};
