import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "./input-error.js";

/** Writes a file that a user named, and makes its folder if need be. */
export function writeText(file: string, text: string | Uint8Array): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw InputError.ofFile(file, "cannot be written", error);
  }
}
