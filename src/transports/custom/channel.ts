import type { Transport } from "@connectrpc/connect";
import { having } from "../../core/base/check.js";
import { propertyOf } from "../../core/base/guards.js";
import { interceptedChannel } from "../../core/channel/interceptors.js";
import { type ChannelFactory, channelsKey } from "../../core/client/platform.js";
import type { Diagnose } from "../../core/errors/network-failure.js";
import { maxTimeoutValue } from "../protocol/timeout-header.js";
import { classifyErrors } from "./connect-error-text.js";

/** The channels for the option `transport`. Its owner closes it. */
export function customChannels(transport: Transport, diagnose: Diagnose): ChannelFactory {
  const own = propertyOf(transport, channelsKey) as ChannelFactory["open"] | undefined;
  const open: ChannelFactory["open"] = ({ interceptors = [] }) =>
    interceptedChannel([...interceptors, classifyErrors(diagnose)], async (request, attempt) => {
      const { signal, header, contextValues } = request;
      // Connect's gRPC transports would write a longer one with more digits than gRPC allows.
      const timeoutMs = (attempt.timeoutMs ?? 0) > maxTimeoutValue ? undefined : attempt.timeoutMs;
      const head = [signal, timeoutMs, header] as const;
      return request.stream
        ? transport.stream(request.method, ...head, request.message, contextValues)
        : transport.unary(request.method, ...head, request.message, contextValues);
    });
  return { checks: { transport: having("unary", "a Connect Transport") }, open: own ?? open };
}
