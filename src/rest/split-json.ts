/** Cuts a body into the JSON texts of its messages, as its chunks arrive. */
export interface Splitter {
  /** Gives each text that this chunk completes. */
  push(chunk: Uint8Array): Iterable<string>;
  /** The body may end here. */
  isWhole(): boolean;
  /** How the texts were set apart. It is known by the first. */
  form(): "array" | "lines" | "events";
}

/** The bytes of a message that has not ended yet. */
export class Pending {
  size = 0;
  #text = "";
  readonly #decoder = new TextDecoder();

  /** @param checkSize throws if a message is too large */
  constructor(readonly checkSize: (bytes: number) => void) {}

  add(bytes: Uint8Array): void {
    this.size += bytes.length;
    this.checkSize(this.size);
    this.#text += this.#decoder.decode(bytes, { stream: true });
  }

  take(): string {
    const text = this.#text + this.#decoder.decode();
    this.#text = "";
    this.size = 0;
    return text;
  }
}

const [quote, comma, openArray, backslash, closeArray, openObject, closeObject] = [
  0x22, 0x2c, 0x5b, 0x5c, 0x5d, 0x7b, 0x7d,
];

/**
 * Splits JSON values that follow one another, or the items of one array. It follows brackets and not
 * lines, since a gateway may indent its messages.
 */
export function splitJson(pending: Pending): Splitter {
  let place: "start" | "lines" | "array" | "after" = "start";
  let inValue = false;
  let inString = false;
  let isEscaped = false;
  let depth = 0;

  /** Whether this byte, outside any value, starts one. What follows an array is left for the parser to refuse. */
  const starts = (byte: number): boolean => {
    if (byte <= 0x20 || (place === "array" && byte === comma)) return false;
    if (place === "start") {
      place = byte === openArray ? "array" : "lines";
      return place === "lines";
    }
    if (place !== "array" || byte !== closeArray) return true;
    place = "after";
    return false;
  };
  /** Whether this byte is the last of a string, an object or an array. */
  const closes = (byte: number): boolean => {
    if (isEscaped) isEscaped = false;
    else if (inString && byte === backslash) isEscaped = true;
    else if (byte === quote) {
      inString = !inString;
      return !inString && depth === 0;
    } else if (inString) return false;
    else if (byte === openObject || byte === openArray) depth++;
    else if (byte === closeObject || byte === closeArray) return depth === 0 || --depth === 0;
    return false;
  };

  return {
    form: () => (place === "lines" ? place : "array"),
    isWhole: () => !inValue && place !== "array",
    *push(chunk) {
      let start = 0;
      for (let i = 0; i < chunk.length; i++) {
        const byte = chunk[i] as number;
        // A number or a word ends at the first byte that is not its own.
        const isPast =
          inValue &&
          depth === 0 &&
          !inString &&
          (byte <= 0x20 || byte === comma || byte === closeArray);
        if (!inValue) {
          inValue = starts(byte);
          start = i;
        }
        if (inValue && (isPast || closes(byte))) {
          pending.add(chunk.subarray(start, isPast ? i-- : i + 1));
          inValue = false;
          yield `${place === "after" ? "]" : ""}${pending.take()}`;
        }
      }
      if (inValue) pending.add(chunk.subarray(start));
    },
  };
}
