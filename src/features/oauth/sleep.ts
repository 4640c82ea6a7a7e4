import { defer } from "../../core/base/deferred.js";
import { onAbort } from "../../core/base/on-abort.js";
import { startTimer } from "../../core/base/timer.js";

/** Waits, or throws the signal's reason as soon as it aborts. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  const { promise, resolve, reject } = defer<void>();
  const stopTimer = startTimer(ms, resolve);
  const stopWatching = signal && onAbort(signal, () => reject(signal.reason));
  return promise.finally(() => {
    stopTimer();
    stopWatching?.();
  });
}
