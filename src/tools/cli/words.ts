// Cuts a line into words, much as a shell would. JSON needs no quotes round it.
import { JsonNesting } from "../../core/json/nesting.js";
import { expandHome } from "./config.js";

export interface Word {
  text: string;
  /** As it was typed. */
  raw: string;
}

export interface Line {
  words: Word[];
  /** It ends inside a word, and not after a space. */
  isInWord: boolean;
  /** A quote or a bracket is still open, or it ends with a backslash. */
  isOpen: boolean;
  /** If it is open: given each further line in turn, tells whether it surely still is. */
  staysOpen?(next: string): boolean;
}

/** Reads JSON from here. Gives the index after its last bracket, or else the end of the line. */
function endOfJson(nesting: JsonNesting, line: string, start: number): number {
  let end = start;
  do nesting.take(line[end++] as string);
  while (nesting.isOpen && end < line.length);
  return end;
}

export function splitLine(line: string): Line {
  const words: Word[] = [];
  let at = 0;
  let isOpen = false;
  let isInWord = false;
  let staysOpen: Line["staysOpen"];
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(line);
    at += found?.[0].length ?? 0;
    return found;
  };
  for (;;) {
    while (take(/\s+|\\\n|#[^\n]*/y)) isInWord = false;
    if (at >= line.length) return { words, isInWord, isOpen, staysOpen };
    const start = at;
    let text = "";
    while (at < line.length && !/\s/.test(line[at] as string)) {
      const char = line[at] as string;
      if (/[{[]/.test(char) && /^(-[a-zA-Z]|[^=]+=)?$/.test(line.slice(start, at))) {
        const nesting = new JsonNesting();
        const end = endOfJson(nesting, line, at);
        text += line.slice(at, end);
        at = end;
        isOpen = nesting.isOpen;
        staysOpen = (next) => endOfJson(nesting, `\n${next}`, 0) > 0 && nesting.isOpen;
      } else if (char === "'" || char === '"') {
        const [, inner = "", end] =
          take(char === "'" ? /'([^']*)('?)/y : /"((?:[^"\\]+|\\.?)*)("?)/sy) ?? [];
        text += char === "'" ? inner : inner.replace(/\\(["\\])/g, "$1");
        isOpen = !end;
        staysOpen = (next) => !next.includes(char);
      } else if (char === "\\") {
        const [, next = ""] = take(/\\(.?)/sy) ?? [];
        text += next === "\n" ? "" : next;
        isOpen = !next;
        staysOpen = (more) => /^[^'"\\{[#]*\\$/.test(more);
      } else {
        text += take(/.[^\s'"\\{[]*/y)?.[0];
      }
    }
    words.push({ text, raw: line.slice(start, at) });
    isInWord = true;
  }
}

/** A word as an action gets it. Unless it is quoted, a path may start with ~. */
export function expanded({ text, raw }: Word): string {
  const [, at, path] = /^(@?)(~.*)/s.exec(text) ?? [];
  return path && /^@?~/.test(raw) ? at + expandHome(path) : text;
}

/** A text as one word. */
export function quoted(text: string): string {
  const { words, isOpen } = splitLine(text);
  if (!isOpen && words.length === 1 && words[0]?.text === text && !text.startsWith("~"))
    return text;
  return `'${text.replaceAll("'", "'\\''")}'`;
}
