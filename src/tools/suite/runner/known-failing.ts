import { InputError } from "../../files/input-error.js";
import { readText } from "../../files/read-text.js";
import type { Warn } from "../../files/yaml-file.js";

const variantSuffix = /^(.*?)\s+@\s*((?:connect|grpc|grpc-web|rest|\*)\/(?:proto|json|\*))$/;

/** Whether the whole text fits a pattern in which `*` stands for any run of characters. */
export function fitsGlob(text: string, pattern: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return text === pattern;
  let at = text.startsWith(first) ? first.length : -1;
  for (const part of middle) {
    const found = at < 0 ? -1 : text.indexOf(part, at);
    at = found < 0 ? -1 : found + part.length;
  }
  return at >= 0 && text.slice(at).endsWith(last);
}

/** Names that look alike are the same, however their accents and spaces are encoded. */
function plain(name: string): string {
  return name.normalize().replace(/\s+/g, " ").trim();
}

/** Says if a run is on the list of those that are expected to fail. */
export type KnownFailing = (caseName: string, variant: string) => boolean;

/**
 * Reads a list with one case name a line, perhaps followed by `@ protocol/codec`. `*` is a
 * wildcard, and a line that starts with `#` is a comment. A line that names no case is an error.
 */
export function readKnownFailing(
  file: string,
  caseNames: readonly string[],
  warn: Warn = console.warn,
): KnownFailing {
  const entries = readText(file)
    .split("\n")
    .flatMap((raw, index) => {
      const text = plain(raw);
      if (!text || text.startsWith("#")) return [];
      const [, name = text, variant = "*"] = variantSuffix.exec(text) ?? [];
      if (caseNames.some((known) => fitsGlob(plain(known), name))) return { name, variant };
      const hint = text.includes("@") ? '; a variant is written as in "@ grpc-web/json"' : "";
      throw InputError.at(file, index + 1, `no case is named "${name}"${hint}`);
    });
  if (entries.length === 0) warn(`${file}: warning: this list is empty, so every case must pass`);
  return (caseName, variant) =>
    entries.some(
      (entry) => fitsGlob(plain(caseName), entry.name) && fitsGlob(variant, entry.variant),
    );
}
