import type { Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import type { HeaderMap } from "../../core/base/headers.js";
import type { Attempt } from "../../core/call/attempt.js";
import { areSameCredentials } from "../../core/call/authorize.js";
import type { OpenStream, StreamPlan } from "../../core/call/plan.js";
import type { Requests } from "../../core/call/request.js";
import { toFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { networkFailure } from "../../core/errors/network-failure.js";
import { decideRetry, firstTry } from "../../core/retry/decide.js";

/** How one stream keeps its position. */
export interface Cursor {
  /** 0 means never. */
  idleTimeoutMs: number;
  /** Notes a message, and says if it is to be skipped, and if not, whether it moves the position. */
  advance(message: Message): "skip" | "stay" | "move";
  /** Gives the request that goes on from the position, or none if there is no position. */
  rewind(): Requests | undefined;
}

/**
 * Runs a stream's attempts, and runs them again each time that the stream breaks after a message
 * (S2). Reading drives it, so the cursor is never ahead of what the caller has had.
 */
export async function runResuming(
  plan: StreamPlan,
  cursor: Cursor,
  next: (plan: StreamPlan) => Promise<OpenStream>,
): Promise<OpenStream> {
  const { call } = plan;
  const idleMs = cursor.idleTimeoutMs || Infinity;
  /** Counts only while we wait for the server, so a slow reader cannot trip it. */
  const unlessIdle = <T>(attempt: Attempt, wait: () => Promise<T>): Promise<T> => {
    if (idleMs === Infinity) return wait();
    const stop = attempt.after(idleMs, () =>
      attempt.end(networkFailure(`the stream was silent for ${idleMs} ms`)),
    );
    return attempt.run(wait).finally(stop);
  };
  /** The latest attempt. The attempt loop makes one at a time, so it is that of the open stream. */
  let attempt: Attempt;
  const send: StreamPlan["send"] = (current, request) => {
    attempt = current;
    return unlessIdle(current, () => plan.send(current, request));
  };

  let stream = await next({ ...plan, send });
  // Going on from a position is safe, whatever starting twice would be.
  const policy = { ...plan.policy, idempotent: true };

  /** Since the position last moved: how often the stream has broken, and the credentials last rejected. */
  let stalled: { breaks: number; rejected?: HeaderMap } = { breaks: 0 };
  let openedAt = performance.now();

  /** How long to wait before opening the stream again, if it is to be opened. */
  const delayAfter = (reason: Failure): number | undefined => {
    // A server that only greets and then fails gets a growing backoff. One that was up for long does not.
    if (performance.now() - openedAt > policy.maxBackoffMs) stalled.breaks = 0;
    const state = { ...firstTry, backoffs: stalled.breaks };
    stalled.breaks++;
    const decide = (retryability = reason.retryability): number | undefined =>
      decideRetry(policy, { ...reason, retryability }, state, call.timeLeft(), Math.random())
        ?.delayMs;
    if (reason.code !== Code.Unauthenticated || !attempt.credentials) return decide();
    // Credentials that are rejected twice will not do better a third time (A3).
    if (stalled.rejected && areSameCredentials(stalled.rejected, attempt.credentials))
      return undefined;
    stalled.rejected = attempt.credentials;
    return decide("transient");
  };
  const reopen = async (reason: Failure): Promise<void> => {
    if (call.failure) throw call.failure;
    const delayMs = delayAfter(reason);
    if (delayMs === undefined) throw reason;
    const request = cursor.rewind();
    if (!request) throw reason;
    // The stream made progress, so its record starts again. A stream may live for months.
    call.earlier = [];
    call.recordRetry(reason, delayMs);
    await call.wait(delayMs);
    call.attemptCount = 0;
    call.sent = [];
    stream = await next({ ...plan, request, policy, send });
    openedAt = performance.now();
  };
  const read = async (): Promise<IteratorResult<Message>> => {
    for (;;) {
      const result = await unlessIdle(attempt, stream.next).catch((thrown) =>
        reopen(attempt.failure ?? toFailure(thrown)),
      );
      if (!result) continue;
      const step = result.done ? "stay" : cursor.advance(result.value);
      if (step === "move") stalled = { breaks: 0 };
      if (step !== "skip") return result;
    }
  };
  // Reads that overlap must not each reopen the stream.
  let queue: Promise<unknown> = Promise.resolve();
  return {
    get reply() {
      return stream.reply;
    },
    next() {
      const result = queue.then(read);
      queue = result;
      return result;
    },
  };
}
