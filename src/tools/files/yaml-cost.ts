// How much heap a YAML file takes while it is read. The figures were measured with yaml 2.9 on Node 20.
import { CST, Lexer } from "yaml";

const scalarBytes = 600;
const bracketBytes = 1000;
/** For a space, a comma, a comment and the like. */
const markBytes = 100;
/** The parser builds text in double quotes a character at a time, and V8 links those past the 13th. */
const quotedCharacterBytes = 32;
const copiedCharacters = 13;
/** For a value in the messages that are made from the file. */
const valueBytes = 100;

/** The cost of each token to the parser. */
export function* parsingCosts(text: string): Generator<number> {
  for (const token of new Lexer().lex(text)) {
    const [first] = token;
    if (first === '"')
      yield scalarBytes + quotedCharacterBytes * Math.max(0, token.length - copiedCharacters);
    else if (first === "'" || token === CST.SCALAR) yield scalarBytes;
    else yield token === "{" || token === "[" ? bracketBytes : markBytes;
  }
}

/** The cost of a parsed value once each alias in it has become a copy. */
export function expandedCost(value: unknown, known: Map<object, number> = new Map()): number {
  if (typeof value !== "object" || value === null) return valueBytes;
  const cost =
    known.get(value) ??
    Object.values(value).reduce<number>((sum, item) => sum + expandedCost(item, known), valueBytes);
  known.set(value, cost);
  return cost;
}
