import type { DescMethod } from "@bufbuild/protobuf";
import { onSharedAbort } from "../../core/base/on-shared-abort.js";
import type { Call } from "../../core/call/call.js";
import { ReplayBuffer } from "../../core/call/replay-buffer.js";
import { interceptedChannel } from "../../core/channel/interceptors.js";
import type { ChannelFactory, Platform } from "../../core/client/platform.js";
import type { Plugin } from "../../core/client/plugin.js";
import { hedging } from "../resilience/hedging.js";
import { resumption } from "../resumption/resumption.js";
import { CallClock } from "./call-clock.js";
import type { FakeMethod } from "./fake-method.js";
import { serve } from "./serve.js";

/** A platform with all that Node's has, whose attempts go to handlers and whose waits are skipped. */
export function fakePlatform(find: (method: DescMethod) => FakeMethod): Platform {
  const clocks = new WeakMap<Call, CallClock>();
  const clockOf = (call: Call): CallClock => {
    const clock = clocks.get(call) ?? new CallClock(call);
    clocks.set(call, clock);
    return clock;
  };
  const startClock = <Given extends { call: Call }, Result>(
    plan: Given,
    next: (plan: Given) => Result,
  ): Result => {
    clockOf(plan.call);
    return next(plan);
  };
  const clocked: Plugin = {
    name: "fakeClock",
    middleware: () => ({ unary: startClock, stream: startClock }),
  };
  const channels: ChannelFactory = {
    checks: {},
    open: ({ interceptors = [] }) =>
      interceptedChannel(interceptors, (request, attempt) =>
        serve(find(attempt.call.method), attempt, clockOf(attempt.call), request),
      ),
  };
  return {
    channelsFor: () => channels,
    builtIn: () => [clocked, hedging(), resumption()],
    agentHeader: "x-user-agent",
    sendAttemptHeader: true,
    onAbort: onSharedAbort,
    keepRequests: (call, input) => new ReplayBuffer(call, input),
    wait(call, ms) {
      // The wait for an operation has no clock, so its skipped delays cost it no time.
      clocks.get(call)?.skipWait(ms);
      // One turn of the event loop, so that a call that retries for ever can still be stopped.
      return call.sleep(0);
    },
  };
}
