import { protocolFailure } from "../../core/errors/classify.js";
import { JsonNesting } from "../../core/json/nesting.js";
import { decodeText } from "../../core/json/parse-message.js";
import { concat } from "../protocol/http.js";

/** Cuts a body into the JSON texts of its messages, as its chunks arrive. */
export interface Splitter {
  /** Gives each text that this chunk completes. */
  push(chunk: Uint8Array): Iterable<string>;
  /** The body may end here. */
  isWhole(): boolean;
  /** The body itself has shown that no more is to come. */
  hasEnded(): boolean;
  /** How the texts were set apart. It is known by the first. */
  form(): "array" | "lines" | "events";
}

/** The bytes of a message that has not ended yet. */
export class Pending {
  size = 0;
  #chunks: Uint8Array[] = [];

  /** @param checkSize throws if a message is too large */
  constructor(readonly checkSize: (bytes: number) => void) {}

  add(bytes: Uint8Array): void {
    this.size += bytes.length;
    this.checkSize(this.size);
    this.#chunks.push(bytes);
  }

  /** Throws unless they are UTF-8. */
  take(): string {
    const bytes = concat(this.#chunks);
    this.#chunks = [];
    this.size = 0;
    try {
      return decodeText(bytes);
    } catch (cause) {
      throw protocolFailure("it is not UTF-8", { cause });
    }
  }

  /** The bytes so far as text, although they may end inside a character. */
  peek(): string {
    return new TextDecoder().decode(concat(this.#chunks));
  }
}

/**
 * Splits JSON values that follow one another, or the items of one array. It follows brackets and not
 * lines, since a gateway may indent its messages.
 */
export function splitJson(pending: Pending): Splitter {
  const nesting = new JsonNesting();
  let place: "start" | "lines" | "array" | "after" = "start";
  let inValue = false;

  /** Whether this character, outside any value, starts one. */
  const starts = (char: string): boolean => {
    if (char <= " " || (place === "array" && char === ",")) return false;
    if (place === "start") {
      place = char === "[" ? "array" : "lines";
      return place === "lines";
    }
    if (place !== "array" || char !== "]") return true;
    place = "after";
    return false;
  };

  return {
    form: () => (place === "lines" ? place : "array"),
    isWhole: () => !inValue && place !== "array",
    hasEnded: () => place === "after",
    *push(chunk) {
      let start = 0;
      for (let i = 0; i < chunk.length; i++) {
        // In UTF-8, no byte of a longer character looks like one of JSON's marks.
        const char = String.fromCharCode(chunk[i] as number);
        const wasOpen = nesting.isOpen;
        // A number or a word ends at the first character that is not its own.
        const isPast = inValue && !wasOpen && (char <= " " || char === "," || char === "]");
        if (!inValue) {
          inValue = starts(char);
          start = i;
        }
        if (!inValue) continue;
        nesting.take(char);
        if (!isPast && (nesting.isOpen || !wasOpen)) continue;
        pending.add(chunk.subarray(start, isPast ? i-- : i + 1));
        inValue = false;
        // Nothing may follow an array, so the parser gets a text that it will refuse.
        yield `${place === "after" ? "]" : ""}${pending.take()}`;
      }
      if (inValue) pending.add(chunk.subarray(start));
    },
  };
}
