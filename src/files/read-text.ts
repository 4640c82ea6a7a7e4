import { readFileSync, statSync } from "node:fs";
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
    throw InputError.ofFile(file, "cannot be read", error);
  }
}

/** Reads a file that a user wrote: UTF-8 or UTF-16, with or without a BOM, with any line ends. */
export function readText(file: string): string {
  const bytes = readBytes(file);
  const encoding = encodingOf(bytes);
  const decode = (fatal: boolean): string =>
    new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, "\n");
  const refusal = (text: string, mark: string): InputError =>
    InputError.at(
      file,
      text.slice(0, text.indexOf(mark)).split("\n").length,
      "this is not text in UTF-8 or UTF-16; save the file as UTF-8",
    );
  let text: string;
  try {
    text = decode(true);
  } catch {
    throw refusal(decode(false), "\uFFFD");
  }
  // UTF-32 and binary files may decode, but to zeros.
  if (text.includes("\0")) throw refusal(text, "\0");
  return text;
}
