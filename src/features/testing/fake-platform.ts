import type { DescMethod } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import { onSharedAbort } from "../../core/base/on-shared-abort.js";
import type { Attempt } from "../../core/call/attempt.js";
import type { Call } from "../../core/call/call.js";
import { ReplayBuffer } from "../../core/call/replay-buffer.js";
import type { Platform } from "../../core/client/platform.js";
import type { Plugin } from "../../core/client/plugin.js";
import { diagnoseBlind } from "../../core/errors/network-failure.js";
import { methodName } from "../../core/policy/resolve.js";
import { foreignConnector } from "../../transports/custom/channel.js";
import { hedging } from "../resilience/hedging.js";
import { resumption } from "../resumption/resumption.js";
import { CallClock } from "./call-clock.js";
import type { FakeMethod } from "./fake-method.js";
import { serve } from "./serve.js";

type Find = (method: DescMethod) => FakeMethod;
type Answer = (...all: Parameters<Transport["unary"]>) => Promise<unknown>;

/** A platform with all that Node's has, whose attempts go to handlers and whose waits are skipped. */
export function fakePlatform(find: Find): Platform {
  return {
    diagnose: diagnoseBlind,
    onAbort: onSharedAbort,
    keepRequests: (call, input) => new ReplayBuffer(call, input),
    withBuiltIn({ plugins = [] }) {
      // Ours come first, so that every other plugin wraps them.
      const all = [inMemory(find), instantPolling(), hedging(), resumption(), ...plugins];
      return [...new Map(all.map((plugin) => [plugin.name, plugin])).values()];
    },
  };
}

function inMemory(find: Find): Plugin {
  return {
    name: "inMemory",
    install(runtime) {
      const { runAttempts } = runtime;
      const clocks = new WeakMap<Call, CallClock>();
      runtime.runAttempts = (call, send, ...rest) => {
        if (!clocks.has(call)) clocks.set(call, new CallClock(call));
        return runAttempts(call, send, ...rest);
      };
      runtime.connect = ({ interceptors = [] }) => ({
        send(sending, requests) {
          const attempt = sending as Attempt;
          const { call } = attempt;
          const visit = { call, attempt, clock: clocks.get(call) as CallClock };
          const answer: Answer = (method, signal, _timeoutMs, headers, input) =>
            serve(find(method), visit, { signal, headers, input });
          const transport = { unary: answer, stream: answer } as unknown as Transport;
          return foreignConnector
            .connect({ transport }, interceptors, diagnoseBlind)
            .send(attempt, requests);
        },
      });
    },
  };
}

/** The wait for an operation makes no attempt, so no clock can be given to it. Its delays are 0 instead. */
function instantPolling(): Plugin {
  return {
    name: "instantPolling",
    install(runtime) {
      const { resolve } = runtime;
      const overlay = { ...runtime.overlay };
      runtime.overlay = overlay;
      runtime.resolve = (method) => {
        const own = overlay[methodName(method)];
        overlay[methodName(method)] = { ...own, polling: { ...own?.polling, maxDelayMs: 0 } };
        return resolve(method);
      };
    },
  };
}
