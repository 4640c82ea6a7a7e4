import { readFileSync, statSync } from "node:fs";
import { messageOf } from "../errors/failure.js";
import { InputError } from "./input-error.js";

const maxBytes = 16 * 2 ** 20;

/** Tells UTF-16 by its byte-order mark, or else by the zero beside a first ASCII character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}

function readBytes(file: string): Uint8Array {
  try {
    if (statSync(file).size > maxBytes) throw new Error("it is larger than 16 MiB");
    return readFileSync(file);
  } catch (error) {
    throw new InputError(`${file}: cannot be read: ${messageOf(error)}`);
  }
}

/** Reads a file that a user wrote: UTF-8 or UTF-16, with or without a BOM, with any line ends. */
export function readText(file: string): string {
  const bytes = readBytes(file);
  const encoding = encodingOf(bytes);
  const decode = (fatal: boolean): string =>
    new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, "\n");
  try {
    return decode(true);
  } catch {
    const line =
      decode(false)
        .split("\n")
        .findIndex((text) => text.includes("\uFFFD")) + 1;
    throw InputError.at(
      file,
      line,
      `this is not ${encoding.toUpperCase()}; save the file as UTF-8`,
    );
  }
}
