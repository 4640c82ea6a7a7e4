// Reads a request in protobuf's JSON form. A mistake is named with its line and its nearest name.

import {
  type DescEnum,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  type Message,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import {
  createScanner,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { messageOf } from "../../core/errors/failure.js";
import { countLineEnds } from "../../features/oauth/stores/text-file.js";
import { checkHeapRoom } from "../files/heap-room.js";
import { InputError } from "../files/input-error.js";
import { type Entry, type MapField, MessageReader } from "../files/message-reader.js";
import { didYouMean } from "../files/nearest.js";
import type { JsonText } from "../files/split-json.js";
import { isFreeJson, scalarOf } from "../files/well-known.js";
import { type Fail, findEnumName, findField } from "./fields.js";

/** Makes the message of some JSON with `build`, and may add to it before and after. */
export type Change = (json: JsonValue, build: (json: JsonValue) => Message) => Message;

/** Up to this length a value fits in any heap. A stream may have millions of such values. */
const smallText = 2 ** 16;
/** The heap that a token takes, in the parser's tree and in the message. */
const tokenBytes = 150;

function* parsingCosts(text: string): Generator<number> {
  const scanner = createScanner(text, true);
  for (; scanner.getPosition() < text.length; scanner.scan()) yield tokenBytes;
}

/** One JSON value that a user wrote. It gives JSON with the protos' own names, which `fromJson` takes. */
export class JsonReader extends MessageReader<Node> {
  readonly root: Node;
  readonly #source: JsonText;
  readonly #registry: Registry;
  /** Checks each value by itself. That is slow, and so is done only to find a known mistake. */
  #isProbing = false;

  constructor(source: JsonText, registry: Registry) {
    super(registry);
    this.#source = source;
    this.#registry = registry;
    if (source.text.length > smallText) checkHeapRoom(source.name, parsingCosts(source.text));
    const errors: ParseError[] = [];
    this.root = parseTree(source.text, errors, { disallowComments: true }) as Node;
    const [first] = errors;
    if (first) this.#failAt(first)(`this is not JSON: ${syntaxWords(first, source.text)}`);
  }

  read(schema: DescMessage, node: Node, change?: Change): Message {
    const json = this.message(schema, node);
    return change
      ? change(json, (changed) => this.#build(schema, node, changed))
      : this.#build(schema, node, json);
  }

  #build(schema: DescMessage, node: Node, changed: JsonValue): Message {
    try {
      return fromJson(schema, changed, { registry: this.#registry });
    } catch (error) {
      this.#isProbing = true;
      this.message(schema, node);
      return this.#failAt(node)(messageOf(error));
    }
  }

  override message(schema: DescMessage, node: Node): JsonValue {
    return node.type === "null" ? null : super.message(schema, node);
  }

  override field(field: DescField, node: Node): JsonValue {
    return node.type === "null" ? null : super.field(field, node);
  }

  override item(field: DescField, node: Node): JsonValue {
    if (node.type === "string") checkText(field, node.value, this.#failAt(node));
    return super.item(field, node);
  }

  protected entries(node: Node, what: string): Entry<Node>[] {
    if (node.type !== "object") this.#failAt(node)(`${what} must be an object, in { }`);
    const seen = new Set<string>();
    return (node.children ?? []).map(({ children }) => {
      const [keyNode, value] = children as [Node, Node];
      const key: string = keyNode.value;
      if (seen.has(key)) this.#failAt(keyNode)(`${key} is given twice`);
      seen.add(key);
      return { key, keyNode, value };
    });
  }

  protected items(node: Node, what: string): Node[] {
    if (node.type !== "array") this.#failAt(node)(`${what} must be a list, in [ ]`);
    return node.children ?? [];
  }

  protected fields(schema: DescMessage, entries: Entry<Node>[]): JsonObject {
    const json = new Map<string, JsonValue>();
    for (const { key, keyNode, value: node } of entries) {
      const fail = this.#failAt(keyNode);
      // An extension is written "[its.name]".
      const field = /^\[.*\]$/.test(key) ? undefined : findField(schema, key, fail);
      const name = field?.name ?? key;
      if (json.has(name)) fail(`${name} is given twice`);
      const value = field ? this.field(field, node) : getNodeValue(node);
      json.set(name, value);
      if (this.#isProbing) checkField(schema, name, value, this.#registry, this.#failAt(node));
    }
    return Object.fromEntries(json);
  }

  protected mapKey(_field: MapField, { key }: Entry<Node>): string {
    return key;
  }

  protected enumValue(schema: DescEnum, node: Node): JsonValue {
    if (node.type !== "string") return this.#exactValue(node);
    return findEnumName(schema, node.value, this.#failAt(node));
  }

  protected scalar(_type: ScalarType, node: Node): JsonValue {
    return this.#exactValue(node);
  }

  protected wellKnown(schema: DescMessage, node: Node): JsonValue {
    return isFreeJson(schema) ? getNodeValue(node) : this.#exactValue(node);
  }

  protected typeUrl(anyNode: Node, typeNode: Node | undefined): string {
    if (typeNode?.type === "string") return typeNode.value;
    return this.#failAt(anyNode)('an Any needs its "@type"');
  }

  protected refuseType(name: string, anyNode: Node, types: Registry): never {
    const known = [...types].map(({ typeName }) => typeName);
    return this.#failAt(anyNode)(`${name} is not a message of this API${didYouMean(name, known)}`);
  }

  protected refuseContent({ typeName }: DescMessage, anyNode: Node): never {
    return this.#failAt(anyNode)(`an Any of ${typeName} has "@type" and "value"`);
  }

  /** A number would round a 64-bit integer, so a long one goes on as its text. */
  #exactValue(node: Node): JsonValue {
    const isLong = node.type === "number" && Math.abs(node.value) > Number.MAX_SAFE_INTEGER;
    if (!isLong) return getNodeValue(node);
    return this.#source.text.slice(node.offset, node.offset + node.length);
  }

  #failAt({ offset }: { offset: number }): Fail {
    const { name, line, text } = this.#source;
    return (problem) => {
      throw InputError.at(name, line + countLineEnds(text.slice(0, offset)), problem);
    };
  }
}

const forms: Record<string, string> = {
  Timestamp: 'a time such as "2030-01-31T08:00:00Z" or "2030-01-31T09:00:00+01:00"',
  Duration: 'seconds, such as "90s" or "0.5s"',
};

/** Refuses the texts that `fromJson` would take for another value: a blank for 0, February 31 for a day in March. */
export function checkText(field: DescField, text: string, fail: Fail): void {
  const scalar = scalarOf(field);
  const isNumber = scalar && scalar !== ScalarType.STRING && scalar !== ScalarType.BYTES;
  if (isNumber && !text.trim()) fail(`${field.name}: needs a value`);
  const day = field.message?.typeName === "google.protobuf.Timestamp" && text.slice(0, 10);
  if (
    day &&
    Date.parse(day) &&
    /^\d{4}-\d\d-\d\d$/.test(day) &&
    !new Date(day).toISOString().startsWith(day)
  )
    fail(`${field.name}: there is no day ${day}`);
}

/** Fails unless a message could have this value in this field. */
export function checkField(
  schema: DescMessage,
  name: string,
  value: JsonValue,
  registry: Registry,
  fail: Fail,
): void {
  try {
    fromJson(schema, { [name]: value }, { registry });
  } catch (error) {
    const problem = messageOf(error).replace(/^cannot decode field \S+ from JSON: /, "");
    const form = forms[/^cannot decode message google\.protobuf\.(\w+)/.exec(problem)?.[1] ?? ""];
    fail(`${name}: ${form ? `must be ${form}` : problem}`);
  }
}

function syntaxWords({ error, offset }: ParseError, text: string): string {
  if (offset >= text.trimEnd().length) return "it ends too soon";
  const char = text[offset] as string;
  if (/['\u2018-\u201f]/.test(char)) return 'strings need straight double quotes (")';
  if (char === "/" || char === "#") return "it cannot have comments";
  if (/[}\]]/.test(char) && /,\s*$/.test(text.slice(Math.max(0, offset - 200), offset)))
    return `a comma stands before ${char}`;
  if (/[^\S \n\t]/.test(char)) return "a no-break space or the like stands outside a string";
  const words = printParseErrorCode(error).replace(/\B[A-Z]/g, " $&");
  const hint = /[a-z_]/i.test(char) ? "; names and strings need double quotes" : "";
  return words.toLowerCase() + hint;
}

export function readRequest(
  schema: DescMessage,
  registry: Registry,
  source: JsonText,
  change?: Change,
): Message {
  const reader = new JsonReader(source, registry);
  return reader.read(schema, reader.root, change);
}
