// Parses the JSON of a message without the two losses of `JSON.parse`: repeated keys and long integers.
import {
  type DescMessage,
  fromJson,
  type JsonReadOptions,
  type JsonValue,
  type Message,
  type Registry,
} from "@bufbuild/protobuf";
import { getTextEncoding } from "@bufbuild/protobuf/wire";
import { isRecord, itemsOf, recordOf } from "../base/guards.js";
import { is64BitInteger } from "../base/integer-types.js";
import { fieldNamed, typeNameOf } from "../base/proto-names.js";

/** Parsed JSON. */
export interface Json {
  value: JsonValue;
  /** The same with its long integers in quotes, if it has any. */
  quoted?: unknown;
}

/** A string, with the colon that makes it a key; or a number, in its three parts. */
const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?/gi;

/** Throws unless the bytes are UTF-8. */
export function decodeText(bytes: Uint8Array): string {
  return getTextEncoding().decodeUtf8(bytes, true);
}

/** Throws unless the text is JSON in which no object has a key twice. */
export function parseJson(text: string): Json {
  const value: JsonValue = JSON.parse(text);
  let keysInText = 0;
  const quotedText = text.replace(tokens, (token, colon, whole, fraction = "", exponent = 0) => {
    if (colon) keysInText++;
    if (!whole || !isLongInteger(Number(token))) return token;
    return `"${integerDigits(whole, fraction, Number(exponent)) ?? token}"`;
  });
  if (keysInText !== countKeys(value)) throw new Error("an object has the same key twice");
  return { value, quoted: quotedText === text ? undefined : JSON.parse(quotedText) };
}

/** Whether a number is too large for a double to hold exactly, and may yet fit in 64 bits. */
function isLongInteger(number: number): boolean {
  const size = Math.abs(number);
  return size >= 2 ** 53 && size <= 2 ** 64;
}

/** Writes a number with no exponent. One with a fraction gives nothing, and stays for the parser to refuse. */
function integerDigits(whole: string, fraction: string, exponent: number): string | undefined {
  const point = whole.length + exponent;
  const digits = (whole + fraction).padEnd(point, "0");
  const hasFraction = /[1-9]/.test(digits.slice(point));
  return hasFraction ? undefined : digits.slice(0, point);
}

function countKeys(json: unknown): number {
  if (typeof json !== "object" || json === null) return 0;
  const values = Object.values(json);
  const ownKeys = isRecord(json) ? values.length : 0;
  return values.reduce((sum, value) => sum + countKeys(value), ownKeys);
}

type JsonReader = (json: Json, options: Partial<JsonReadOptions>) => Message;

/** A feature may read its own messages. Its code is then only in the bundles that use it. */
export const jsonReaders: WeakMap<DescMessage, JsonReader> = new WeakMap();

/** Throws unless the JSON is a message of this type. */
export function messageFromJson(
  schema: DescMessage,
  json: Json,
  options: Partial<JsonReadOptions>,
): Message {
  return (
    jsonReaders.get(schema)?.(json, options) ??
    fromJson(schema, exactValue(schema, json, options.registry), options)
  );
}

/** A message's JSON, with all the digits of its integers. */
export function exactValue(
  schema: DescMessage,
  { value, quoted }: Json,
  registry?: Registry,
): JsonValue {
  return quoted ? (withAllDigits(schema, value, quoted, registry) as JsonValue) : value;
}

/** Takes each 64-bit field from `quoted`. A number elsewhere, as in a `Struct`, must stay a number. */
function withAllDigits(
  schema: DescMessage | undefined,
  value: unknown,
  quoted: unknown,
  registry?: Registry,
): unknown {
  if (!isRecord(value)) return isLongWrapper(schema) ? quoted : value;
  const isAny = schema?.typeName === "google.protobuf.Any";
  const type = isAny ? registry?.getMessage(typeNameOf(`${value["@type"]}`)) : schema;
  return mapBoth(value, quoted, (item, quotedItem, key) => {
    // The key of an extension is its name in square brackets.
    const field = fieldNamed(type, key) ?? registry?.getExtension(key.slice(1, -1));
    if (field?.scalar) return is64BitInteger(field.scalar) ? quotedItem : item;
    const inMessage = (message: unknown, quotedMessage: unknown): unknown =>
      withAllDigits(field?.message, message, quotedMessage, registry);
    return field?.fieldKind === "message"
      ? inMessage(item, quotedItem)
      : mapBoth(item, quotedItem, inMessage);
  });
}

function isLongWrapper(schema: DescMessage | undefined): boolean {
  const name = schema?.typeName;
  return name === "google.protobuf.Int64Value" || name === "google.protobuf.UInt64Value";
}

/** Maps a list or an object, beside its quoted copy. */
function mapBoth(
  json: unknown,
  quoted: unknown,
  map: (item: unknown, quotedItem: unknown, key: string) => unknown,
): unknown {
  if (Array.isArray(json)) return json.map((item, index) => map(item, itemsOf(quoted)[index], ""));
  if (!isRecord(json)) return json;
  const entries = Object.entries(json);
  return Object.fromEntries(
    entries.map(([key, item]) => [key, map(item, recordOf(quoted)[key], key)]),
  );
}
