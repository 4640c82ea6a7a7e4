const recentTokens = 1024;

/**
 * Notices a page token that comes again (L1), in memory that does not grow with the list. A repeat
 * of a recent token shows at once. A longer loop shows within about three rounds, by Brent's
 * method: one token is kept from each page whose number is a power of two.
 */
export class SeenTokens {
  readonly #recent = new Set<string>();
  #milestone?: string;
  #count = 0;

  /** Notes a token, and says whether it is new. */
  add(token: string): boolean {
    if (token === this.#milestone || this.#recent.has(token)) return false;
    this.#count++;
    const isPowerOfTwo = Number.isInteger(Math.log2(this.#count));
    if (isPowerOfTwo) this.#milestone = token;
    this.#recent.add(token);
    if (this.#recent.size > recentTokens) {
      const [oldest = ""] = this.#recent;
      this.#recent.delete(oldest);
    }
    return true;
  }
}
