/** Runs `watcher` when the signal aborts, or now if it has. Returns the function that stops watching. */
export function onAbort(signal: AbortSignal, watcher: () => void): () => void {
  if (signal.aborted) watcher();
  else signal.addEventListener("abort", watcher);
  return () => signal.removeEventListener("abort", watcher);
}
