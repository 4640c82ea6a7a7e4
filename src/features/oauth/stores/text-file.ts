// Reads text that a person may have edited: UTF-8 or UTF-16, with or without a BOM, with any line ends.
// The command line reads its input files with this too.
import { closeSync, openSync, readSync } from "node:fs";
import { fileProblem } from "./file-problem.js";

/** The class of the error to throw for text that cannot be read. */
type ErrorClass = new (message: string, options?: ErrorOptions) => Error;

export const maxTextBytes: number = 16 * 2 ** 20;
export const tooLong = "it is larger than 16 MiB";

/** Tells UTF-16 by its byte-order mark, or else by the zero beside a first ASCII character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** Decodes the pieces of one text, in order. */
export class Decoder {
  readonly #name: string;
  readonly #errorClass: ErrorClass;
  #decoder?: TextDecoder;
  #held: Uint8Array = new Uint8Array();
  #line = 1;
  #afterReturn = false;

  constructor(name: string, errorClass: ErrorClass) {
    this.#name = name;
    this.#errorClass = errorClass;
  }

  next(chunk: Uint8Array, isLast: boolean): string {
    const bytes = this.#decoder ? chunk : Buffer.concat([this.#held, chunk]);
    this.#held = bytes;
    if (!this.#decoder && bytes.length < 2 && !isLast) return "";
    this.#decoder ??= new TextDecoder(encodingOf(bytes), { fatal: true });
    let raw: string;
    try {
      raw = this.#decoder.decode(bytes, { stream: !isLast });
    } catch {
      throw this.#refusal(new TextDecoder(this.#decoder.encoding).decode(bytes), "\uFFFD");
    }
    // UTF-32 and binary files may decode, but to zeros.
    if (raw.includes("\0")) throw this.#refusal(raw, "\0");
    const text = raw.slice(this.#afterReturn && raw[0] === "\n" ? 1 : 0).replace(/\r\n?/g, "\n");
    if (raw) this.#afterReturn = raw.endsWith("\r");
    this.#line += countLineEnds(text);
    return text;
  }

  #refusal(text: string, mark: string): Error {
    const before = text.slice(0, Math.max(0, text.indexOf(mark))).replace(/\r\n?/g, "\n");
    const line = this.#line + countLineEnds(before);
    return new this.#errorClass(
      `${this.#name}:${line}: this is not text in UTF-8 or UTF-16; save the file as UTF-8`,
    );
  }
}

/** It counts as it reads, since a pipe or a device has no size to ask for. */
function readBytes(file: string): Uint8Array {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    for (let size = 0; size <= maxTextBytes; ) {
      const chunk = Buffer.allocUnsafe(2 ** 16);
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, count));
      size += count;
    }
    throw new Error(tooLong);
  } finally {
    closeSync(descriptor);
  }
}

export function readTextFile(file: string, errorClass: ErrorClass = Error): string {
  let bytes: Uint8Array;
  try {
    bytes = readBytes(file);
  } catch (error) {
    throw new errorClass(fileProblem(file, "cannot be read", error), { cause: error });
  }
  return new Decoder(file, errorClass).next(bytes, true);
}
