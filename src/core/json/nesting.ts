/** Follows JSON's strings and brackets, a character at a time. */
export class JsonNesting {
  depth = 0;
  #inString = false;
  #escaped = false;

  get isOpen(): boolean {
    return this.#inString || this.depth > 0;
  }

  take(char: string): void {
    if (!this.#inString) {
      if (char === '"') this.#inString = true;
      else if (char === "{" || char === "[") this.depth++;
      else if (this.depth > 0 && (char === "}" || char === "]")) this.depth--;
    } else if (char === "\n") {
      // No string goes on past its line. Ending the value here lets a parser say so.
      this.#inString = false;
      this.#escaped = false;
      this.depth = 0;
    } else if (this.#escaped) {
      this.#escaped = false;
    } else if (char === "\\") {
      this.#escaped = true;
    } else if (char === '"') {
      this.#inString = false;
    }
  }
}
