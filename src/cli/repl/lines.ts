import { defer } from "../../base/deferred.js";

/** The lines that have been typed and not yet used. */
export class Lines {
  readonly #waiting: string[] = [];
  #isClosed = false;
  #news = defer<void>();

  push(line: string): void {
    this.#waiting.push(line);
    this.#wake();
  }

  close(): void {
    this.#isClosed = true;
    this.#wake();
  }

  /** Drops what was typed ahead. */
  clear(): void {
    this.#waiting.length = 0;
  }

  /** The next line. There is none after the last, or once the signal has aborted. */
  async next(signal?: AbortSignal): Promise<string | undefined> {
    const wake = (): void => this.#wake();
    signal?.addEventListener("abort", wake);
    while (this.#waiting.length === 0 && !this.#isClosed && !signal?.aborted)
      await this.#news.promise;
    signal?.removeEventListener("abort", wake);
    return signal?.aborted ? undefined : this.#waiting.shift();
  }

  #wake(): void {
    this.#news.resolve();
    this.#news = defer();
  }
}
