import type { Attempt } from "../call/attempt.js";
import type { ErrorKind } from "../errors/kinds.js";

/**
 * Reports, once, what an attempt shows about the server: healthy if it succeeds or the server turns
 * it down, and not if it fails with one of `kinds`. A cancellation shows nothing.
 */
export function watchHealth(
  attempt: Attempt,
  kinds: readonly ErrorKind[],
  report: (isHealthy: boolean) => void,
): void {
  const stopWatching = attempt.onEnd((reason) => {
    if (reason && reason.kind !== "canceled") report(!kinds.includes(reason.kind));
  });
  attempt.onSuccess(() => {
    stopWatching();
    if (!attempt.failure) report(true);
  });
}
