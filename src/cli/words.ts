// Cuts a line into words, much as a shell would. JSON needs no quotes round it.
import { JsonNesting } from "../base/json-nesting.js";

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
}

/** The JSON that starts here, to its last bracket or the end of the line. */
function jsonAt(line: string, start: number): [text: string, isOpen: boolean] {
  const nesting = new JsonNesting();
  let end = start;
  do nesting.take(line[end++] as string);
  while (nesting.isOpen && end < line.length);
  return [line.slice(start, end), nesting.isOpen];
}

export function splitLine(line: string): Line {
  const words: Word[] = [];
  let [at, isOpen, isInWord] = [0, false, false];
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const found = pattern.exec(line);
    at += found?.[0].length ?? 0;
    return found;
  };
  for (;;) {
    if (take(/(?:\s|\\\n|#[^\n]*)+/y)) isInWord = false;
    if (at >= line.length) return { words, isInWord, isOpen };
    const start = at;
    let text = "";
    while (at < line.length && !/\s/.test(line[at] as string)) {
      const char = line[at] as string;
      if (/[{[]/.test(char) && /^(-[a-zA-Z]|[^=]+=)?$/.test(line.slice(start, at))) {
        const [json, isCut] = jsonAt(line, at);
        [text, at, isOpen] = [text + json, at + json.length, isCut];
      } else if (char === "'" || char === '"') {
        const [, inner = "", end] =
          take(char === "'" ? /'([^']*)('?)/y : /"((?:[^"\\]+|\\.?)*)("?)/sy) ?? [];
        text += char === "'" ? inner : inner.replace(/\\(["\\])/g, "$1");
        isOpen = !end;
      } else if (char === "\\") {
        const [, next = ""] = take(/\\(.?)/sy) ?? [];
        text += next === "\n" ? "" : next;
        isOpen = !next;
      } else {
        text += take(/.[^\s'"\\{[]*/y)?.[0];
      }
    }
    words.push({ text, raw: line.slice(start, at) });
    isInWord = true;
  }
}

/** A text as one word. */
export function quoted(text: string): string {
  const { words, isOpen } = splitLine(text);
  if (!isOpen && words.length === 1 && words[0]?.text === text && !text.startsWith("~"))
    return text;
  return `'${text.replaceAll("'", "'\\''")}'`;
}
