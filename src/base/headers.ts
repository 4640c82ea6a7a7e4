import { refuse } from "./check.js";
import { defined } from "./defined.js";

/**
 * Trims a header's value and checks it. The platform's own error for a bad one would quote it, and
 * it may be a secret (A5).
 */
export function cleanValue(value: string, path: string): string {
  const text = `${value}`.trim();
  return /[^\t -~]/.test(text)
    ? refuse(path, "printable ASCII text", "a line break or the like")
    : text;
}

/** Copies headers, and checks their values. */
export function toHeaders(init: HeadersInit = {}): Headers {
  const pairs = Symbol.iterator in init ? [...init] : Object.entries(defined(init));
  return new Headers(
    pairs.map(([name, value]): [string, string] => [name, cleanValue(value as string, name)]),
  );
}

/** Copies the sources into new headers. A later source replaces a header of an earlier one. */
export function mergeHeaders(...sources: (Headers | undefined)[]): Headers {
  const merged = new Headers();
  for (const source of sources) {
    for (const [name, value] of source ?? []) merged.set(name, value);
  }
  return merged;
}
