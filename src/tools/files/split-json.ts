// Cuts text into JSON values, and refuses one that is too large or too deep before any parser sees it.
import { JsonNesting } from "../../core/json/nesting.js";
import { maxTextBytes, tooLong } from "../../features/oauth/stores/text-file.js";
import { InputError } from "./input-error.js";

export const maxJsonDepth = 64;

/** The text of one value, not yet checked, and where it starts. */
export interface JsonText {
  name: string;
  line: number;
  text: string;
}

/** Takes values that follow one another, as in JSON Lines, and gives each as soon as it is whole. */
export class JsonSplitter {
  readonly #name: string;
  readonly #nesting = new JsonNesting();
  #line = 1;
  #value?: JsonText;
  /** Since the last value ended, so that endless white space is refused too. */
  #bytes = 0;

  constructor(name: string) {
    this.#name = name;
  }

  *take(chunk: string): Generator<JsonText> {
    let counted = 0;
    let start = 0;
    const keepUpTo = (end: number): void => {
      this.#bytes += Buffer.byteLength(chunk.slice(counted, end));
      counted = end;
      if (this.#bytes > maxTextBytes)
        throw new InputError(`${this.#name}: a message cannot be read: ${tooLong}`);
      if (this.#value) this.#value.text += chunk.slice(start, end);
    };
    for (let i = 0; i < chunk.length; i++) {
      const char = chunk[i] as string;
      // Files that were joined each bring their own byte-order mark.
      const isSpace = char === " " || char === "\n" || char === "\t" || char === "\uFEFF";
      if (char === "\n") this.#line++;
      if (!this.#value) {
        if (isSpace) continue;
        this.#value = { name: this.#name, line: this.#line, text: "" };
        start = i;
      }
      const wasOpen = this.#nesting.isOpen;
      this.#nesting.take(char);
      if (this.#nesting.depth > maxJsonDepth)
        throw InputError.at(this.#name, this.#line, `is nested more than ${maxJsonDepth} deep`);
      if (this.#nesting.isOpen || !(wasOpen || isSpace)) continue;
      keepUpTo(i + 1);
      yield* this.end();
    }
    keepUpTo(chunk.length);
  }

  /** Gives the value that is under way, whole or not. */
  *end(): Generator<JsonText> {
    const value = this.#value;
    this.#value = undefined;
    this.#bytes = 0;
    if (value) yield value;
  }
}

export function* splitJson(text: string, name: string): Generator<JsonText> {
  const splitter = new JsonSplitter(name);
  yield* splitter.take(text);
  yield* splitter.end();
}
