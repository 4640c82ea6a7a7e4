import type { Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import type { Attempt } from "../call/attempt.js";
import type { Call } from "../call/call.js";
import type { RunAttempts } from "../call/runtime.js";
import { Secrets } from "../call/secrets.js";
import type { OpenStream } from "../call/stream.js";
import type { Failure } from "../errors/failure.js";
import { decideRetry, firstTry } from "../retry/decide.js";
import { toFailure } from "../wire/classify.js";
import { networkFailure } from "../wire/network-failure.js";

/** How one stream keeps its place. */
export interface Cursor {
  /** 0 means never. */
  idleTimeoutMs: number;
  /** Notes a message that is about to be delivered, or says with `false` to skip it. */
  advance(message: Message): boolean;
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

  /** The credentials that were last rejected, unless a message has been delivered since. */
  let rejected: string | undefined;

  const reopen = async (reason: Failure): Promise<void> => {
    if (call.failure) throw call.failure;
    const credentials = reason.code === Code.Unauthenticated && attempt.credentials;
    if (credentials) {
      // Otherwise a server that greets and then rejects would be asked for ever (A3).
      if (rejected === `${[...credentials]}`) throw reason;
      rejected = `${[...credentials]}`;
    }
    const delayMs = credentials
      ? 0
      : decideRetry(call.policy, reason, firstTry, call.timeLeft(), Math.random())?.delayMs;
    if (delayMs === undefined || !cursor.rewind()) throw reason;
    // The stream made progress, so the count starts again. A stream may live for months.
    const error = call.describe(reason, !!reason.outcomeUnknown);
    call.emit({ type: "retry", delayMs, error });
    call.earlier.splice(0, Infinity, error);
    call.attemptCount = 0;
    await call.sleep(delayMs);
    call.secrets = new Secrets();
    [attempt, stream] = await open();
  };
  const read = async (): Promise<IteratorResult<Message>> => {
    for (;;) {
      const result = await unlessIdle(attempt, stream.next).catch((thrown) =>
        reopen(attempt.failure ?? toFailure(thrown)),
      );
      if (!result || !(result.done || cursor.advance(result.value))) continue;
      rejected = undefined;
      return result;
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
