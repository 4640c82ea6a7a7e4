import type { Attempt } from "../call/attempt.js";
import type { ErrorKind } from "../errors/kinds.js";

/**
 * Sends an attempt and reports what it shows about the server: healthy if it succeeds or the server
 * turns it down, and not if it fails with one of `kinds`. A cancellation shows nothing.
 */
export async function sendAndJudge<T>(
  attempt: Attempt,
  send: (attempt: Attempt) => Promise<T>,
  kinds: readonly ErrorKind[],
  report: (healthy: boolean) => void,
): Promise<T> {
  const stopWatching = attempt.onEnd((reason) => {
    if (reason && reason.kind !== "canceled") report(!kinds.includes(reason.kind));
  });
  const result = await send(attempt);
  if (!attempt.failure) {
    stopWatching();
    report(true);
  }
  return result;
}
