const watchersBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const watcher of watchersBySignal.get(this) ?? []) watcher();
}

/**
 * Like `onAbort`, but all watchers of a signal share one listener, so that a thousand calls can share
 * a signal without Node's warning about a listener leak.
 */
export function onSharedAbort(signal: AbortSignal, watcher: () => void): () => void {
  const watchers = watchersBySignal.get(signal) ?? new Set();
  if (signal.aborted) {
    watcher();
  } else {
    if (watchers.size === 0) signal.addEventListener("abort", notify);
    watchers.add(watcher);
    watchersBySignal.set(signal, watchers);
  }
  return () => {
    watchers.delete(watcher);
    if (watchers.size === 0) signal.removeEventListener("abort", notify);
  };
}
