import { defer } from "../../../core/base/deferred.js";

/** The lines that have been typed and not yet used. */
export class Lines {
  readonly #waiting: string[] = [];
  /** How many of them have been used. To shift a long list for each line would take long. */
  #used = 0;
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
    this.#waiting.length = this.#used = 0;
  }

  /** The next line. There is none after the last, or once the signal has aborted. */
  async next(signal?: AbortSignal): Promise<string | undefined> {
    const wake = (): void => this.#wake();
    signal?.addEventListener("abort", wake);
    while (this.#waiting.length === 0 && !this.#isClosed && !signal?.aborted)
      await this.#news.promise;
    signal?.removeEventListener("abort", wake);
    if (signal?.aborted) return undefined;
    const line = this.#waiting[this.#used++];
    if (this.#used >= this.#waiting.length) this.clear();
    return line;
  }

  #wake(): void {
    this.#news.resolve();
    this.#news = defer();
  }
}
