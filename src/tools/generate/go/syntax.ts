// Go's spelling of names, strings and comments.
import type { Documented } from "../api.js";
import { Names } from "../names.js";
import { generatedMark } from "../target.js";

/** Keywords, predeclared names, and the two that no package or import can have. */
export const reservedWords: readonly string[] = `break case chan const continue default defer else
  fallthrough for func go goto if import interface map package range return select struct switch
  type var any bool byte comparable complex64 complex128 error float32 float64 int int8 int16 int32
  int64 rune string uint uint8 uint16 uint32 uint64 uintptr true false iota nil append cap clear
  close complex copy delete imag len make max min new panic print println real recover
  init main`.split(/\s+/);

/** Makes a package's name from any text. */
export function packageName(text: string, suffix: string): string {
  const name = text.toLowerCase().replace(/[^a-z\d]/g, "");
  if (!/^[a-z]/.test(name)) return suffix + name;
  return reservedWords.includes(name) || name === "documentation" ? name + suffix : name;
}

/** Keeps the capitals that a name has, as in GetIAMPolicy. */
export function exported(name: string): string {
  const joined = name.replace(/(?:^|_+)([a-z\d]?)/gi, (_, first: string) => first.toUpperCase());
  return /^[A-Z]/.test(joined) ? joined : `X${joined}`;
}

export function goString(text: string): string {
  const spell = (char: string): string => {
    const point = /\p{Cs}/u.test(char) ? 0xfffd : (char.codePointAt(0) as number);
    return `\\U${point.toString(16).padStart(8, "0")}`;
  };
  return `"${text.replace(/["\\]/g, "\\$&").replace(/[^ -~]/gu, spell)}"`;
}

/** What follows "//". It starts with a space, and nothing in it reads as a directive to Go's tools. */
export function commentText(line: string): string {
  return line
    .replace(/[\uFEFF\p{Cs}]/gu, "")
    .replaceAll("+build", "+ build")
    .replace(/^(\s*)(go:.*)/, '$1"$2"')
    .replace(/^(?=\S)/, " ");
}

/** A doc comment: our own sentence, the proto's comments, and its deprecation. */
export function docComment(summary: string, { comments, deprecated }: Documented): string[] {
  return [
    summary,
    ...(comments.length > 0 ? ["", ...comments] : []),
    ...(deprecated ? ["", "Deprecated: The API's protos mark this as deprecated."] : []),
  ].map((line) => `//${commentText(line && ` ${line}`)}`);
}

export interface GoPackage {
  path: string;
  name: string;
}

/** The names that generated functions use, which no import may have. */
const localNames = "api c client conn ctx err how name options policies request response s".split(
  " ",
);
const standard = ["context", "errors", "iter", "log", "os", "time"];

/** A source file, which imports what its code has asked for. */
export class GoFile {
  readonly #package: string;
  readonly #aliases = new Map<string, string>();
  readonly #names = new Names([...reservedWords, ...localNames, ...standard]);

  constructor(name: string) {
    this.#package = name;
  }

  /** Spells an export of another package. */
  use({ path, name }: GoPackage, member: string): string {
    if (!this.#aliases.has(path))
      this.#aliases.set(path, standard.includes(path) ? path : this.#names.take(name));
    return `${this.#aliases.get(path)}.${member}`;
  }

  /** Spells an export of the standard library. */
  std(path: string, member: string): string {
    return this.use({ path, name: path }, member);
  }

  /** The source, which is yet to be formatted. */
  source(body: string[], packageDoc: string[] = []): string {
    const imports = (isStandard: boolean): string[] =>
      [...this.#aliases]
        .filter(([path]) => standard.includes(path) === isStandard)
        .map(([path, alias]) => `${path.split("/").at(-1) === alias ? "" : alias} "${path}"`);
    return [
      `// ${generatedMark}`,
      "",
      ...packageDoc,
      `package ${this.#package}`,
      "",
      ...["import (", ...imports(true), "", ...imports(false), ")", ""],
      ...body,
      "",
    ].join("\n");
  }
}
