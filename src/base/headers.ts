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

/** Copies headers into `target`. Each replaces any of that name from before. */
export function setHeaders(target: Headers, ...sources: (Headers | undefined)[]): Headers {
  for (const source of sources) {
    for (const [name, value] of source ?? []) target.set(name, value);
  }
  return target;
}
