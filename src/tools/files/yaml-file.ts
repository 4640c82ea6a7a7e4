import {
  type Document,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  Scalar,
  Schema,
  visit,
  type YAMLError,
} from "yaml";
import { propertyOf } from "../../core/base/guards.js";
import { messageOf } from "../../core/errors/failure.js";
import { checkHeapRoom } from "./heap-room.js";
import { InputError } from "./input-error.js";
import { readText } from "./read-text.js";
import { expandedCost, parsingCosts } from "./yaml-cost.js";

/** The way to a value in a file: keys and list indexes. */
export type Path = readonly (string | number)[];

/** Takes a line about input that can be used, but is probably not what its writer meant. */
export type Warn = (line: string) => void;

const maxAliasCount = 10_000;
const coreTags = new Schema({ schema: "core" }).tags;

/** What YAML's own types make of text without quotes. */
function typed(text: string): unknown {
  const tag = coreTags.find(({ test }) => test?.test(text));
  return tag && !tag.collection ? tag.resolve(text, () => {}, {}) : text;
}

/** A YAML file that can say on which line a value stands. Every scalar is read as its text. */
export class YamlFile {
  readonly name: string;
  readonly value: unknown;
  readonly #lines = new LineCounter();
  readonly #document: Document;
  #typed: unknown;

  constructor(name: string, text: string = readText(name)) {
    this.name = name;
    // With YAML's own types, "no" could be false and "1.50" would lose its zero. The schema decides.
    const options = { schema: "failsafe", merge: true, prettyErrors: false } as const;
    checkHeapRoom(name, parsingCosts(text));
    // The parser's own check for a repeated key compares every pair of keys.
    this.#document = parseDocument(text, {
      ...options,
      uniqueKeys: false,
      lineCounter: this.#lines,
    });
    const [problem] = [...this.#document.errors, ...this.#document.warnings];
    if (problem) this.#failAt(problem.pos[0], this.#explain(problem, text));
    this.#checkKeys();
    this.#checkAliases();
    try {
      this.value = this.#document.toJS({ maxAliasCount });
    } catch (error) {
      throw new InputError(`${name}: ${messageOf(error)}`);
    }
    checkHeapRoom(name, [expandedCost(this.value)]);
  }

  /** The line of a value's key or list item, or of the nearest thing round it that the file has. */
  lineOf(path: Path): number {
    let node: unknown = this.#document.contents;
    let mark = node;
    for (const step of path) {
      if (isMap(node) && step !== 0) {
        const pair = node.items.find(({ key }) => isScalar(key) && key.value === step);
        if (!pair) break;
        mark = pair.key;
        node = pair.value;
      } else if (isSeq(node) && typeof step === "number") {
        node = node.items[step];
        mark = node ?? mark;
      } else if (step !== 0) {
        break; // A list of one may be written as its item; anything else is not there.
      }
    }
    return this.#lines.linePos((isNode(mark) && mark.range?.[0]) || 0).line || 1;
  }

  /** A value with YAML's own types, for where no schema tells `null` or `1` from text. */
  typedAt(path: Path): unknown {
    this.#typed ??= this.#withTypes();
    return path.reduce(
      (value, step) => (step === 0 && !Array.isArray(value) ? value : propertyOf(value, step)),
      this.#typed,
    );
  }

  /** Throws an error that names the file, the line and the value's own key. */
  fail(path: Path, problem: string): never {
    const key = path.filter((step) => typeof step === "string").at(-1);
    throw InputError.at(this.name, this.lineOf(path), key ? `${key}: ${problem}` : problem);
  }

  /** A value of the file as a mapping. Nothing counts as an empty one. */
  mappingAt(value: unknown, path: Path, what = "this file"): Record<string, unknown> {
    if (value === null || value === "") return {};
    if (typeof value === "object" && !Array.isArray(value)) return value as Record<string, unknown>;
    return this.fail(path, `${path.length > 0 ? "" : `${what} `}must be a mapping`);
  }

  /** Refuses a format that this protokeel does not know. A file that names none has the first. */
  checkVersion(version: unknown = "1"): void {
    if (version === "1") return;
    const got = JSON.stringify(version);
    this.fail(["version"], `must be 1, got ${got}; a later one needs a newer protokeel`);
  }

  /** The way to the file's last key or item, if that has no value. A file that was cut short may end so. */
  openEnd(): Path | undefined {
    const path: (string | number)[] = [];
    let node: unknown = this.#document.contents;
    while ((isMap(node) || isSeq(node)) && !node.flow) {
      const last: unknown = node.items.at(-1);
      path.push(isPair(last) ? `${last.key}` : node.items.length - 1);
      node = isPair(last) ? last.value : last;
    }
    const isBlank = node === null || (isScalar(node) && node.type === Scalar.PLAIN && !node.source);
    return isBlank && path.length > 0 ? path : undefined;
  }

  warnOfOpenEnd(warn: Warn): void {
    const path = this.openEnd();
    if (!path) return;
    const last = path.at(-1);
    const what = typeof last === "string" ? `"${last}"` : "an item";
    warn(
      `${this.name}:${this.lineOf(path)}: warning: the file ends with ${what}, which has no value; was it cut short? If it is meant to be empty, write {} or []`,
    );
  }

  /** It changes the document's values in place, since a second document would double the memory. */
  #withTypes(): unknown {
    visit(this.#document, {
      Scalar(role, node) {
        if (role === "key" || node.type !== Scalar.PLAIN || node.tag) return;
        const value = typed(`${node.value}`);
        node.value = isScalar(value) ? value.value : value;
      },
    });
    return this.#document.toJS({ maxAliasCount });
  }

  #failAt(offset: number, problem: string): never {
    throw InputError.at(this.name, this.#lines.linePos(offset).line, problem);
  }

  /** The parser's message, unless that is meant for a programmer or leaves out the fix. */
  #explain({ code, message, pos }: YAMLError, text: string): string {
    const line = text.split("\n")[this.#lines.linePos(pos[0]).line - 1] ?? "";
    if (/(^|:) *\u00a0/.test(line)) return "a no-break space stands where YAML needs a plain one";
    if (code === "MULTIPLE_DOCS") return 'a second document starts here; remove the "---"';
    if (code === "BLOCK_AS_IMPLICIT_KEY")
      return `${message}; check the indentation, and put text that has ": " in quotes`;
    return line.trim() ? `${message}, at ${JSON.stringify(line.trim().slice(0, 40))}` : message;
  }

  #checkKeys(): void {
    visit(this.#document, {
      Map: (_, { items }) => {
        const seen = new Set<unknown>();
        for (const { key } of items) {
          if (!isScalar(key)) continue;
          if (seen.has(key.value)) this.#failAt(key.range?.[0] ?? 0, `${key}: is given twice`);
          seen.add(key.value);
        }
      },
    });
  }

  /** The parser finds these mistakes only when it no longer knows the line. */
  #checkAliases(): void {
    const anchors = new Map<string, unknown>();
    visit(this.#document, {
      Value: (_, node) => {
        if (node.anchor) anchors.set(node.anchor, node);
      },
      Alias: (_, { source, range }, parents) => {
        const fail = (problem: string): never => this.#failAt(range?.[0] ?? 0, problem);
        const target = anchors.get(source);
        if (!target)
          fail(`*${source} has no &${source} before it; if it is text, put it in quotes`);
        if (parents.some((parent) => parent === target)) fail(`*${source} is inside &${source}`);
      },
    });
  }
}
