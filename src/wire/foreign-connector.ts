import { createContextValues, type Interceptor, type Transport } from "@connectrpc/connect";
import { having } from "../base/check.js";
import { methodName } from "../policy/resolve.js";
import { classifyForeign } from "./classify.js";
import type { Connector } from "./connection.js";
import { edge } from "./edge.js";

type Send = Parameters<Interceptor>[0];
type AnyCall = (...args: Parameters<Transport["unary"]>) => ReturnType<Send>;

/** A gRPC transport would write a longer timeout with more digits than the protocol allows. */
const maxTimeoutMs = 99_999_999;

/** Uses a Connect transport that the user made. Its owner closes it. */
export const foreignConnector: Connector<{ transport?: Transport }> = {
  checks: { transport: having("unary", "a Connect Transport") },
  connect({ transport }, interceptors, diagnose) {
    const inner = transport as unknown as Record<"unary" | "stream", AnyCall>;
    const wrap =
      (kind: "unary" | "stream"): AnyCall =>
      (method, signal, timeoutMs, header, message, contextValues) => {
        const timeout = Number(timeoutMs) > maxTimeoutMs ? undefined : timeoutMs;
        const send: Send = async (r) =>
          inner[kind](method, r.signal, timeout, r.header, r.message as never, r.contextValues);
        const chain = [...interceptors, edge((thrown) => classifyForeign(thrown, diagnose))];
        return chain.reduceRight(
          (next, interceptor) => interceptor(next),
          send,
        )({
          stream: kind === "stream",
          service: method.parent,
          method,
          requestMethod: "POST",
          url: `/${methodName(method)}`,
          signal,
          header,
          message,
          contextValues: contextValues ?? createContextValues(),
        } as Parameters<Send>[0]);
      };
    return { transport: { unary: wrap("unary"), stream: wrap("stream") } as unknown as Transport };
  },
};
