import type { Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import type { Attempt } from "../../core/call/attempt.js";
import type { Call } from "../../core/call/call.js";
import type { RunAttempts } from "../../core/call/runtime.js";
import type { OpenStream } from "../../core/call/stream.js";
import { toFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { networkFailure } from "../../core/errors/network-failure.js";
import { decideRetry, firstTry } from "../../core/retry/decide.js";

/** How one stream keeps its place. */
export interface Cursor {
  /** 0 means never. */
  idleTimeoutMs: number;
  /** Notes a message, and says if it is to be skipped, and if not, whether it moves the position. */
  advance(message: Message): "skip" | "stay" | "move";
  /** Gets the request ready for the next attempt, or says with `false` that there is no place to go on from. */
  rewind(): boolean;
}

/**
 * Runs a stream's attempts, and runs them again each time that the stream breaks after a message
 * (S2). Reading drives it, so the cursor is never ahead of what the caller has had.
 */
export async function runResuming(
  call: Call,
  send: (attempt: Attempt) => Promise<OpenStream>,
  cursor: Cursor,
  runAttempts: RunAttempts,
): Promise<OpenStream> {
  const idleMs = cursor.idleTimeoutMs || Infinity;
  /** Counts only while we wait for the server, so a slow reader cannot trip it. */
  const unlessIdle = <T>(attempt: Attempt, wait: () => Promise<T>): Promise<T> => {
    if (idleMs === Infinity) return wait();
    const stop = attempt.after(idleMs, () =>
      attempt.end(networkFailure(`the stream was silent for ${idleMs} ms`)),
    );
    return attempt.run(wait).finally(stop);
  };
  const open = (): Promise<[Attempt, OpenStream]> =>
    runAttempts(call, async (attempt) => [attempt, await unlessIdle(attempt, () => send(attempt))]);

  let [attempt, stream] = await open();
  // Going on from a position is safe, whatever starting twice would be.
  call.policy = { ...call.policy, idempotent: true };

  /** Since the position last moved: how often the stream has broken, and the credentials last rejected. */
  let lean: { breaks: number; rejected?: string } = { breaks: 0 };
  let openedAt = performance.now();

  /** How long to wait before opening the stream again, if it is to be opened. */
  const delayAfter = (reason: Failure): number | undefined => {
    // A server that only greets and then fails gets a growing backoff. One that was up for long does not.
    if (performance.now() - openedAt > call.policy.maxBackoffMs) lean.breaks = 0;
    const state = { ...firstTry, backoffs: lean.breaks++ };
    const decide = (retryability = reason.retryability): number | undefined =>
      decideRetry(call.policy, { ...reason, retryability }, state, call.timeLeft(), Math.random())
        ?.delayMs;
    if (reason.code !== Code.Unauthenticated || !attempt.credentials) return decide();
    const credentials = `${[...attempt.credentials]}`;
    if (lean.rejected === credentials) return undefined; // As in A3.
    lean.rejected = credentials;
    return decide("transient");
  };
  const reopen = async (reason: Failure): Promise<void> => {
    if (call.failure) throw call.failure;
    const delayMs = delayAfter(reason);
    if (delayMs === undefined || !cursor.rewind()) throw reason;
    // The stream made progress, so the count starts again. A stream may live for months.
    const error = call.describe(reason, !!reason.outcomeUnknown);
    call.emit({ type: "retry", delayMs, error });
    call.earlier.splice(0, Infinity, error);
    await call.sleep(delayMs);
    call.attemptCount = 0;
    call.sent = [];
    [attempt, stream] = await open();
    openedAt = performance.now();
  };
  const read = async (): Promise<IteratorResult<Message>> => {
    for (;;) {
      const result = await unlessIdle(attempt, stream.next).catch((thrown) =>
        reopen(attempt.failure ?? toFailure(thrown)),
      );
      const step = result && (result.done ? "stay" : cursor.advance(result.value));
      if (step === "move") lean = { breaks: 0 };
      if (result && step !== "skip") return result;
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
