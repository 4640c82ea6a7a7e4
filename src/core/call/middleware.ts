import type { DescMethod } from "@bufbuild/protobuf";
import type { UnaryResponse } from "@connectrpc/connect";
import type { HeaderMap } from "../base/headers.js";
import type { Channel } from "../channel/channel.js";
import type { HttpOptions } from "../channel/http-options.js";
import type { ResolvedPolicy } from "../policy/resolve.js";
import type { Attempt } from "./attempt.js";
import type { OpenStream, Plan, StreamPlan, UnaryPlan } from "./plan.js";

/** Wraps one step of a call's path. `next` is the rest of that step. */
export type Stage<Input, Output> = (input: Input, next: (input: Input) => Output) => Output;

/**
 * What a feature adds to the calls of one client. The stages are listed in the order in which they
 * run. Within a stage, a later plugin wraps an earlier one.
 */
export interface Middleware {
  /** Opens the channel, as the client is made. */
  channel?: Stage<HttpOptions["baseUrl"], Channel>;
  /** Sees each method once, before its first call. Throws if the feature's policy for it is bad. */
  checkPolicy?: (method: DescMethod, policy: ResolvedPolicy) => void;
  /** Runs all the attempts of a unary call. A call that has already failed comes here too. */
  unary?: Stage<UnaryPlan, Promise<UnaryResponse>>;
  /** The same for a stream, as far as its first message. */
  stream?: Stage<StreamPlan, Promise<OpenStream>>;
  /**
   * Runs before each attempt, and gives its credentials. What it throws holds the attempt back.
   * This is the stage to wait in, through `call.run` so that a deadline or a cancellation ends the
   * wait. No attempt need follow.
   */
  authorize?: Stage<Plan, Promise<HeaderMap | undefined>>;
  /**
   * Sends one attempt, whose headers it may change first. By now the attempt counts as sent, and its
   * timeout is running. A stream's `send` resolves at the first message, so release what the attempt
   * holds in `attempt.onEnd`.
   */
  attempt?: <Result>(attempt: Attempt, send: () => Promise<Result>) => Promise<Result>;
}

/** Wraps `innermost` in each of the stages in turn. */
export function chain<Input, Output>(
  stages: readonly (Stage<Input, Output> | undefined)[],
  innermost: (input: Input) => Output,
): (input: Input) => Output {
  return stages.reduce<(input: Input) => Output>(
    (next, stage) => (stage ? (input) => stage(input, next) : next),
    innermost,
  );
}
