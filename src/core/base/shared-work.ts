/**
 * Whether this is Cloudflare Workers. When a request ends there, its timers and fetches stop without
 * a word, so a promise that it left for other requests never settles.
 */
export const isWorkers: boolean = "WebSocketPair" in globalThis;

/** A promise that calls other than the one that began its work may wait for. */
export interface SharedWork<T> {
  /** The request that began the work seems to have ended before it. Only on Workers. */
  isLost(): boolean;
  /** Settles as the work does, or if the work is lost, as `otherwise` does. */
  wait(otherwise: () => Promise<T>): Promise<T>;
}

const beatMs = 25;
const lostAfterMs = 200;
/** A busy event loop also delays a beat, but cannot run a waiter's timer this often and not the work's. */
const checksInARow = 3;

/** Shares work. On Workers a timer beats beside it, and falls silent if their request ends. */
export function shareWork<T>(work: Promise<T>): SharedWork<T> {
  if (!isWorkers) return { isLost: () => false, wait: () => work };
  let lastBeat = Date.now();
  const heartbeat = setInterval(() => {
    lastBeat = Date.now();
  }, beatMs);
  const onSettled = (): void => {
    clearInterval(heartbeat);
    lastBeat = Infinity;
  };
  work.then(onSettled, onSettled);
  const isLost = (): boolean => Date.now() - lastBeat > lostAfterMs;

  return {
    isLost,
    wait: (otherwise) =>
      new Promise((resolve, reject) => {
        let misses = 0;
        const watch = setInterval(() => {
          misses = isLost() ? misses + 1 : 0;
          if (misses < checksInARow) return;
          clearInterval(watch);
          resolve(otherwise());
        }, beatMs);
        work.finally(() => clearInterval(watch)).then(resolve, reject);
      }),
  };
}
