// Counted in fifths of a token, so that the arithmetic is exact.
const token = 5;
const capacity = 100 * token;

/** The retries that a client may still spend (R6). */
export class RetryBudget {
  #left = capacity;

  /** Takes the token for one retry, if there is one. */
  take(): boolean {
    if (this.#left < token) return false;
    this.#left -= token;
    return true;
  }

  /** Credits a call that succeeded. */
  refund(retried: boolean): void {
    this.#left = Math.min(capacity, this.#left + (retried ? token : 1));
  }
}
