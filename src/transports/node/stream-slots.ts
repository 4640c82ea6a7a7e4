import { onSharedAbort } from "../../core/base/on-shared-abort.js";

/**
 * The streams that one HTTP/2 connection may have open, and the calls that wait for one. Node would
 * queue those itself, but could then not say that they were never sent.
 */
export class StreamSlots {
  /** The connection takes no new stream. */
  isClosed = false;
  /** Until the server has said, this is what RFC 9113 asks it to allow. */
  #limit = 100;
  #taken = 0;
  readonly #waiting = new Set<(gotSlot: boolean) => void>();

  take(): boolean {
    if (this.isClosed || this.#taken >= this.#limit) return false;
    this.#taken++;
    return true;
  }

  /** Takes a slot, in turn. Gives false if the connection closes or the signal aborts first. */
  wait(signal: AbortSignal): Promise<boolean> | boolean {
    if (this.isClosed || signal.aborted) return false;
    if (this.take()) return true;
    return new Promise((resolve) => {
      const answer = (gotSlot: boolean): void => {
        this.#waiting.delete(answer);
        stopWatching();
        resolve(gotSlot);
      };
      const stopWatching = onSharedAbort(signal, () => answer(false));
      this.#waiting.add(answer);
    });
  }

  readonly release = (): void => {
    this.#taken--;
    if (this.#waiting.size > 0) this.#admit();
  };

  setLimit(limit: number): void {
    this.#limit = limit;
    this.#admit();
  }

  close(): void {
    this.isClosed = true;
    for (const answer of this.#waiting) answer(false);
  }

  #admit(): void {
    for (const answer of this.#waiting) {
      if (!this.take()) return;
      answer(true);
    }
  }
}
