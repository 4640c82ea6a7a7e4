import { aHeaderName, refuse } from "./check.js";
import { defined } from "./defined.js";

/** Headers by their lower-case names. Node's `Headers` is too slow to make for each attempt. */
export type HeaderMap = Map<string, string>;

/**
 * Trims a header's value and checks it. The platform's own error for a bad one would quote it, and
 * it may be a secret (A5).
 */
export function cleanValue(value: unknown, path: string): string {
  const text = `${value}`.trim();
  if (/[^\t -~]/.test(text)) refuse(path, "printable ASCII text", "a line break or the like");
  return text;
}

/** Copies headers, and checks them. Values of one name are joined, as `Headers` would. */
export function toHeaders(init: HeadersInit = []): HeaderMap {
  const headers: HeaderMap = new Map();
  const entries = Symbol.iterator in init ? init : Object.entries(defined(init));
  for (const [name, value] of entries) {
    aHeaderName(name, "a header");
    const key = name.toLowerCase();
    const text = cleanValue(value, name);
    headers.set(key, headers.has(key) ? `${headers.get(key)}, ${text}` : text);
  }
  return headers;
}

/** Adds a header from a reply, unless its name or value is one that `Headers` cannot hold. */
export function appendIfValid(headers: Headers, name: string, value: string): void {
  try {
    headers.append(name, value);
  } catch {
    // An odd header must not change what the reply means (E6).
  }
}
