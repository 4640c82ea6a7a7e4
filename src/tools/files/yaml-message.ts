import {
  type DescEnum,
  type DescField,
  type DescMessage,
  type DescOneof,
  fromJson,
  type JsonObject,
  type JsonValue,
  type MessageShape,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import * as wkt from "@bufbuild/protobuf/wkt";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { isRecord } from "../../core/base/guards.js";
import { fieldNamed, typeNameOf } from "../../core/base/proto-names.js";
import { type Entry, enumValueNamed, type MapField, MessageReader } from "./message-reader.js";
import { didYouMean } from "./nearest.js";
import { isFreeJson } from "./well-known.js";
import type { Path, YamlFile } from "./yaml-file.js";

/** Nesting past this depth is refused. */
const maxDepth = 64;

/**
 * Reads a value of a YAML file as a message. A mistake is named with its line.
 *
 * It takes protobuf's JSON form, and two short forms: an enum value without its prefix, in any
 * case, and a list of one as its item.
 *
 * @param types for a message of the user's own API: what an Any may hold. With it, `null` leaves a
 * field unset, and a Struct has YAML's own types and not only text.
 */
export function readMessage<Schema extends DescMessage>(
  schema: Schema,
  file: YamlFile,
  value: unknown = file.value,
  path: Path = [],
  types?: Registry,
): MessageShape<Schema> {
  const json = new YamlReader(file, types).message(schema, { value, path });
  return fromJson(schema, json, { registry: types });
}

/** A value of the file, in which every scalar is text, and the way to it. */
interface Node {
  value: unknown;
  path: Path;
}

class YamlReader extends MessageReader<Node> {
  readonly #file: YamlFile;
  /** The message is of the user's own API, and not one of protokeel's formats. */
  readonly #isUsersOwn: boolean;

  constructor(file: YamlFile, types?: Registry) {
    super(types);
    this.#file = file;
    this.#isUsersOwn = types !== undefined;
  }

  override item(field: DescField, node: Node): JsonValue {
    if (!this.#isNull(node)) return super.item(field, node);
    return takesNull(field) ? null : this.#mismatch({ ...node, value: null }, "a value");
  }

  protected entries(node: Node): Entry<Node>[] {
    const { value, path } = node;
    if (path.length > maxDepth) this.#file.fail(path, `is nested more than ${maxDepth} deep`);
    if (isBlank(value)) return [];
    if (!isRecord(value)) return this.#mismatch(node, "a mapping");
    return Object.entries(value).map(([key, item]) => {
      const below = [...path, key];
      return { key, keyNode: { value: key, path: below }, value: { value: item, path: below } };
    });
  }

  protected items({ value, path }: Node): Node[] {
    const items = isBlank(value) ? [] : [value].flat();
    return items.map((item, i) => ({ value: item, path: [...path, i] }));
  }

  protected fields(schema: DescMessage, entries: Entry<Node>[]): JsonObject {
    const json: JsonObject = {};
    // The key that has set each field or oneof.
    const setBy = new Map<DescField | DescOneof, string>();
    for (const { key, value: node } of entries) {
      const field = fieldNamed(schema, key) ?? this.#refuseField(schema, key, node);
      const isSingular = field.fieldKind !== "list" && field.fieldKind !== "map";
      if (this.#isNull(node) && !(isSingular && takesNull(field))) continue;
      const earlier = setBy.get(field.oneof ?? field);
      if (earlier) this.#file.fail(node.path, `cannot be given together with ${earlier}`);
      setBy.set(field.oneof ?? field, key);
      json[field.name] = this.field(field, node);
    }
    return json;
  }

  protected mapKey(field: MapField, { keyNode }: Entry<Node>): string {
    return `${this.scalar(field.mapKey, keyNode, "a key that is ")}`;
  }

  protected enumValue(schema: DescEnum, node: Node): JsonValue {
    const text = this.#textOf(node);
    const found =
      schema.values.find(({ number }) => text === `${number}`) ??
      enumValueNamed(schema, text.replaceAll("-", "_"));
    if (found) return found.name;
    const choices = schema.values.filter(({ number }) => number !== 0);
    const names = choices.map(({ localName }) => localName.toLowerCase());
    return this.#mismatch(node, `one of ${names.join(", ")}`);
  }

  /** @param role goes before the words for what is allowed */
  protected scalar(type: ScalarType, node: Node, role = ""): JsonValue {
    const json = scalarJson(type, this.#textOf(node));
    if (accepts(wrappers[type], json)) return json;
    const words = scalarWords[type] ?? `a whole number (${ScalarType[type].toLowerCase()})`;
    return this.#mismatch(node, role + words);
  }

  protected wellKnown(schema: DescMessage, node: Node): JsonValue {
    if (isWrapperDesc(schema)) return this.scalar(schema.fields[0].scalar, node);
    const isTyped = this.#isUsersOwn && isFreeJson(schema);
    const given = (isTyped ? this.#file.typedAt(node.path) : node.value) as JsonValue;
    // RFC 3339 and YAML both allow a space between a date and its time.
    const json = schema.name === "Timestamp" ? `${given}`.replace(" ", "T") : given;
    if (accepts(schema, json)) return json;
    const words = wellKnownWords[schema.name] ?? `a ${schema.name} in protobuf's JSON form`;
    return this.#mismatch(node, words);
  }

  protected typeUrl({ path }: Node, typeNode: Node | undefined): string {
    if (!typeNode) return this.#file.fail(path, 'needs "@type", with the name of a message');
    return `type.googleapis.com/${typeNameOf(`${typeNode.value}`)}`;
  }

  protected refuseType(name: string, { path }: Node, types: Registry): never {
    const known = [...types].flatMap((type) => (type.kind === "message" ? type.typeName : []));
    const problem = `${name} is not a message of these protos${didYouMean(name, known)}`;
    return this.#file.fail([...path, "@type"], problem);
  }

  protected refuseContent(schema: DescMessage, { path }: Node): never {
    return this.#file.fail(path, `a ${schema.name} goes under "value"`);
  }

  #refuseField(schema: DescMessage, key: string, { path }: Node): never {
    const names = schema.fields.map(({ name }) => name);
    const all = names.length > 0 ? `; use ${names.join(", ")}` : ", which has none";
    const nearest = this.#isUsersOwn ? didYouMean(key, names) : "";
    return this.#file.fail(path, `is not a field of ${schema.name}${nearest || all}`);
  }

  #isNull({ value, path }: Node): boolean {
    const looksNull = this.#isUsersOwn && /^(null|~|)$/i.test(`${value ?? ""}`);
    return looksNull && this.#file.typedAt(path) === null;
  }

  #textOf(node: Node): string {
    return typeof node.value === "string" ? node.value : this.#mismatch(node, "a single value");
  }

  #mismatch({ value, path }: Node, allowed: string): never {
    return this.#file.fail(path, `must be ${allowed}, got ${wordsFor(value)}`);
  }
}

function isBlank(value: unknown): boolean {
  return value === null || value === "";
}

function wordsFor(value: unknown): string {
  if (value === null) return "nothing";
  if (typeof value === "string") return JSON.stringify(value);
  return Array.isArray(value) ? "a list" : "a mapping";
}

function takesNull({ message, enum: values }: DescField): boolean {
  return /^google\.protobuf\.(Null)?Value$/.test((message ?? values)?.typeName ?? "");
}

const wellKnownWords: Record<string, string> = {
  Duration: 'seconds, such as "1.5s"',
  FieldMask: 'paths in camel case, such as "title,author.givenName"',
  ListValue: "a list",
  Struct: "a mapping",
  Timestamp: 'a time, such as "2025-01-31T09:30:00Z"',
};

/** For each type, a message that takes the same values. */
const wrappers: Record<ScalarType, DescMessage> = {
  [ScalarType.BOOL]: wkt.BoolValueSchema,
  [ScalarType.BYTES]: wkt.BytesValueSchema,
  [ScalarType.STRING]: wkt.StringValueSchema,
  [ScalarType.DOUBLE]: wkt.DoubleValueSchema,
  [ScalarType.FLOAT]: wkt.FloatValueSchema,
  [ScalarType.INT32]: wkt.Int32ValueSchema,
  [ScalarType.SINT32]: wkt.Int32ValueSchema,
  [ScalarType.SFIXED32]: wkt.Int32ValueSchema,
  [ScalarType.UINT32]: wkt.UInt32ValueSchema,
  [ScalarType.FIXED32]: wkt.UInt32ValueSchema,
  [ScalarType.INT64]: wkt.Int64ValueSchema,
  [ScalarType.SINT64]: wkt.Int64ValueSchema,
  [ScalarType.SFIXED64]: wkt.Int64ValueSchema,
  [ScalarType.UINT64]: wkt.UInt64ValueSchema,
  [ScalarType.FIXED64]: wkt.UInt64ValueSchema,
};

const scalarWords: Partial<Record<ScalarType, string>> = {
  [ScalarType.BOOL]: "true or false",
  [ScalarType.BYTES]: "base64",
  [ScalarType.DOUBLE]: "a number",
  [ScalarType.FLOAT]: "a number",
};

/** Protobuf's JSON takes every scalar as text, except a boolean. */
function scalarJson(type: ScalarType, text: string): JsonValue {
  if (type === ScalarType.STRING || type === ScalarType.BYTES) return text;
  if (type === ScalarType.BOOL && /^(true|false)$/i.test(text))
    return text.toLowerCase() === "true";
  // Some parsers would take an empty text for 0.
  return text.replace(/^(-?)\.inf$/i, "$1Infinity") || "nothing";
}

function accepts(schema: DescMessage, json: JsonValue): boolean {
  try {
    fromJson(schema, json);
    return true;
  } catch {
    return false;
  }
}
