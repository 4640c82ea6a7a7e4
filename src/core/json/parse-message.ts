// Parses the JSON of a message without the two losses of `JSON.parse`: repeated keys and long integers.
import {
  type DescMessage,
  fromJson,
  type JsonReadOptions,
  type JsonValue,
  type Message,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import { getTextEncoding } from "@bufbuild/protobuf/wire";
import { isRecord, itemsOf, recordOf } from "../base/guards.js";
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
  let keys = 0;
  const exact = text.replace(tokens, (token, colon, whole, fraction = "", exponent = 0) => {
    if (colon) keys++;
    const size = whole ? Math.abs(Number(token)) : 0;
    if (size < 2 ** 53 || size > 2 ** 64) return token;
    const digits = (whole + fraction).padEnd(whole.length + Number(exponent), "0");
    const point = whole.length + Number(exponent);
    // A fraction stays, for the parser of an integer to refuse.
    return /[1-9]/.test(digits.slice(point)) ? `"${token}"` : `"${digits.slice(0, point)}"`;
  });
  if (keys !== countKeys(value)) throw new Error("an object has the same key twice");
  return { value, quoted: exact === text ? undefined : JSON.parse(exact) };
}

function countKeys(json: unknown): number {
  if (typeof json !== "object" || json === null) return 0;
  const values = Object.values(json);
  return values.reduce((sum, one) => sum + countKeys(one), isRecord(json) ? values.length : 0);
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
  if (/^google\.protobuf\.U?Int64Value$/.test(schema?.typeName ?? "") && !isRecord(value))
    return quoted;
  if (!isRecord(value)) return value;
  const isAny = schema?.typeName === "google.protobuf.Any";
  const type = isAny ? registry?.getMessage(typeNameOf(`${value["@type"]}`)) : schema;
  return mapBoth(value, quoted, (item, twin, key) => {
    const field = fieldNamed(type, key) ?? registry?.getExtension(key.slice(1, -1));
    if (field?.scalar) return ScalarType[field.scalar].endsWith("64") ? twin : item;
    const inMessage = (one: unknown, other: unknown): unknown =>
      withAllDigits(field?.message, one, other, registry);
    return field?.fieldKind === "message" ? inMessage(item, twin) : mapBoth(item, twin, inMessage);
  });
}

/** Maps a list or an object, beside another of the same shape. */
function mapBoth(
  json: unknown,
  twin: unknown,
  map: (item: unknown, twinItem: unknown, key: string) => unknown,
): unknown {
  if (Array.isArray(json)) return json.map((item, i) => map(item, itemsOf(twin)[i], ""));
  if (!isRecord(json)) return json;
  const entries = Object.entries(json);
  return Object.fromEntries(
    entries.map(([key, item]) => [key, map(item, recordOf(twin)[key], key)]),
  );
}
