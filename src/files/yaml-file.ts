import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { messageOf } from "../errors/failure.js";
import { InputError } from "./input-error.js";
import { readText } from "./read-text.js";

/** The way to a value in a file: keys and list indexes. */
export type Path = readonly (string | number)[];

/** A YAML file that can say on which line a value stands. Every scalar is read as its text. */
export class YamlFile {
  readonly name: string;
  readonly value: unknown;
  readonly #lines = new LineCounter();
  readonly #document: Document;

  constructor(name: string) {
    this.name = name;
    // With YAML's own types, "no" could be false and "1.50" would lose its zero. The schema decides.
    const options = { schema: "failsafe", merge: true, prettyErrors: false } as const;
    this.#document = parseDocument(readText(name), { ...options, lineCounter: this.#lines });
    const [problem] = [...this.#document.errors, ...this.#document.warnings];
    if (problem)
      throw InputError.at(name, this.#lines.linePos(problem.pos[0]).line, problem.message);
    try {
      this.value = this.#document.toJS({ maxAliasCount: 10_000 });
    } catch (error) {
      throw new InputError(`${name}: ${messageOf(error)}`);
    }
  }

  /** The line of a value's key or list item, or of the nearest thing round it that the file has. */
  lineOf(path: Path): number {
    let node: unknown = this.#document.contents;
    let mark = node;
    for (const step of path) {
      if (isMap(node)) {
        const pair = node.items.find(({ key }) => isScalar(key) && key.value === step);
        if (!pair) break;
        [mark, node] = [pair.key, pair.value];
      } else if (isSeq(node) && typeof step === "number") {
        node = node.items[step];
        mark = node ?? mark;
      } else if (step !== 0) {
        break; // A list of one may be written as its item; anything else is not there.
      }
    }
    return this.#lines.linePos((isNode(mark) && mark.range?.[0]) || 0).line || 1;
  }

  /** Throws an error that names the file, the line and the value's own key. */
  fail(path: Path, problem: string): never {
    const key = path.filter((step) => typeof step === "string").at(-1);
    throw InputError.at(this.name, this.lineOf(path), key ? `${key}: ${problem}` : problem);
  }
}
