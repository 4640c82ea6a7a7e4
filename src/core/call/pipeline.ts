import type { UnaryResponse } from "@connectrpc/connect";
import { type AttemptSteps, runAttempts } from "./attempt-loop.js";
import { authorize } from "./authorize.js";
import { chain, type Middleware } from "./middleware.js";
import type { OpenStream, StreamPlan, UnaryPlan } from "./plan.js";

/** The attempt loop, with a client's middleware round it and inside it. */
export interface Pipeline {
  unary(plan: UnaryPlan): Promise<UnaryResponse>;
  stream(plan: StreamPlan): Promise<OpenStream>;
}

/** Composes a client's middleware, once for all its calls. */
export function compose(middleware: readonly Middleware[]): Pipeline {
  const steps: AttemptSteps = {
    authorize: chain(
      middleware.map((one) => one.authorize),
      (plan) => authorize(plan.call),
    ),
    attempt: middleware.reduce<AttemptSteps["attempt"]>(
      (inner, { attempt: stage }) =>
        stage ? (attempt, send) => stage(attempt, () => inner(attempt, send)) : inner,
      (_attempt, send) => send(),
    ),
  };
  return {
    unary: chain(
      middleware.map((one) => one.unary),
      (plan) => runAttempts(plan, steps),
    ),
    stream: chain(
      middleware.map((one) => one.stream),
      (plan) => runAttempts(plan, steps),
    ),
  };
}
