// Names as lists of words, so that each language can spell them its own way.
import { Code } from "@connectrpc/connect";

/** "listHTTPRoutes" and "list_http_routes" both give list, http, routes. */
export function wordsOf(name: string): string[] {
  const words = name.match(/[A-Z]+\d*(?![a-z])|[A-Z]?[a-z][a-z\d]*|\d+/g) ?? [];
  return words.map((word) => word.toLowerCase());
}

export function pascalCase(words: readonly string[]): string {
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

export function camelCase([first = "", ...rest]: readonly string[]): string {
  return first + pascalCase(rest);
}

export function snakeCase(words: readonly string[]): string {
  return words.join("_");
}

/** Gives out the names of one scope. A name that is reserved or taken gets underscores after it. */
export class Names {
  readonly #taken: Set<string>;

  constructor(reserved: Iterable<string> = []) {
    this.#taken = new Set(reserved);
  }

  take(wanted: string): string {
    let name = wanted;
    while (this.#taken.has(name)) name += "_";
    this.#taken.add(name);
    return name;
  }
}

/** A status as Connect spells it in capitals, such as DEADLINE_EXCEEDED. */
export function codeName(code: Code): string {
  return snakeCase(wordsOf(Code[code])).toUpperCase();
}
