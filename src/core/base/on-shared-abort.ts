const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher();
}

/**
 * Like `onAbort`, but all watchers of a signal share one listener, so that a thousand calls can share
 * a signal without Node's warning about a listener leak.
 */
export function onSharedAbort(signal: AbortSignal, watcher: () => void): () => void {
  const set = watchers.get(signal) ?? new Set();
  if (signal.aborted) {
    watcher();
  } else {
    if (!set.size) signal.addEventListener("abort", notify);
    watchers.set(signal, set.add(watcher));
  }
  return () => {
    set.delete(watcher);
    if (!set.size) signal.removeEventListener("abort", notify);
  };
}
