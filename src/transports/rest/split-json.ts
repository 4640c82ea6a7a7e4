import { protocolFailure } from "../../core/errors/classify.js";
import { JsonNesting } from "../../core/json/nesting.js";
import { decodeText } from "../../core/json/parse-message.js";
import { concat } from "../protocol/http.js";

/** How the messages of a stream are set apart. */
export type StreamForm = "array" | "lines" | "events";

/** Cuts a body into the JSON texts of its messages, as its chunks arrive. */
export interface Splitter {
  /** Gives each text that this chunk completes. */
  push(chunk: Uint8Array): Iterable<string>;
  /** The body may end here. */
  isWhole(): boolean;
  /** The body itself has shown that no more is to come. */
  hasEnded(): boolean;
  /** It is known once the first text has been given. */
  form(): StreamForm;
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

function isBlank(char: string): boolean {
  return char <= " ";
}

/** A number or a word has no closing mark, so it ends at the first character that is not its own. */
function endsBareValue(char: string): boolean {
  return isBlank(char) || char === "," || char === "]";
}

/**
 * Splits JSON values that follow one another, or the items of one array. It follows brackets and not
 * lines, since a gateway may indent its messages.
 */
export function splitJson(pending: Pending): Splitter {
  const nesting = new JsonNesting();
  let state: "start" | "lines" | "array" | "after" = "start";
  let inValue = false;

  /** Whether this character, outside any value, starts one. */
  const starts = (char: string): boolean => {
    if (isBlank(char) || (state === "array" && char === ",")) return false;
    if (state === "start") {
      state = char === "[" ? "array" : "lines";
      return state === "lines";
    }
    if (state !== "array" || char !== "]") return true;
    state = "after";
    return false;
  };

  const finishValue = (lastBytes: Uint8Array): string => {
    pending.add(lastBytes);
    inValue = false;
    const text = pending.take();
    // Nothing may follow an array, so the parser gets a text that it will refuse.
    return state === "after" ? `]${text}` : text;
  };

  return {
    form: () => (state === "lines" ? state : "array"),
    isWhole: () => !inValue && state !== "array",
    hasEnded: () => state === "after",
    *push(chunk) {
      let start = 0;
      for (let i = 0; i < chunk.length; i++) {
        // In UTF-8, no byte of a longer character looks like one of JSON's marks.
        const char = String.fromCharCode(chunk[i] as number);
        const wasOpen = nesting.isOpen;
        if (inValue && !wasOpen && endsBareValue(char)) yield finishValue(chunk.subarray(start, i));
        if (!inValue) {
          if (!starts(char)) continue;
          inValue = true;
          start = i;
        }
        nesting.take(char);
        if (wasOpen && !nesting.isOpen) yield finishValue(chunk.subarray(start, i + 1));
      }
      if (inValue) pending.add(chunk.subarray(start));
    },
  };
}
