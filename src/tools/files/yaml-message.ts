import {
  type DescEnum,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  type MessageShape,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import * as wkt from "@bufbuild/protobuf/wkt";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { fieldNamed, typeNameOf } from "../../core/base/proto-names.js";
import { didYouMean } from "./nearest.js";
import { hasOwnForm } from "./well-known.js";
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
  return fromJson(schema, messageJson(schema, { file, value, path, types }), { registry: types });
}

interface Place {
  file: YamlFile;
  value: unknown;
  path: Path;
  types?: Registry;
}

function mismatch({ file, value, path }: Place, allowed: string): never {
  const got =
    typeof value === "string"
      ? JSON.stringify(value)
      : Array.isArray(value)
        ? "a list"
        : "a mapping";
  return file.fail(path, `must be ${allowed}, got ${value === null ? "nothing" : got}`);
}

function entriesOf(place: Place): [string, Place][] {
  const { file, value, path } = place;
  if (path.length > maxDepth) file.fail(path, `is nested more than ${maxDepth} deep`);
  if (value === null || value === "") return [];
  if (typeof value !== "object" || Array.isArray(value)) mismatch(place, "a mapping");
  return Object.entries(value as object).map(([key, item]) => [
    key,
    { ...place, value: item, path: [...path, key] },
  ]);
}

const wellKnownWords: Record<string, string> = {
  Duration: 'seconds, such as "1.5s"',
  FieldMask: 'paths in camel case, such as "title,author.givenName"',
  ListValue: "a list",
  Struct: "a mapping",
  Timestamp: 'a time, such as "2025-01-31T09:30:00Z"',
};

function anyJson(place: Place, types: Registry): JsonValue {
  const { "@type": type, value, ...rest } = Object.fromEntries(entriesOf(place));
  if (!type && !value && Object.keys(rest).length === 0) return {};
  if (!type) return place.file.fail(place.path, 'needs "@type", with the name of a message');
  const name = typeNameOf(`${type.value}`);
  const schema = types.getMessage(name);
  if (!schema) {
    const hint = didYouMean(
      name,
      [...types].flatMap((t) => (t.kind === "message" ? t.typeName : [])),
    );
    return place.file.fail(type.path, `${name} is not a message of these protos${hint}`);
  }
  const { "@type": _, ...fields } = place.value as object as Record<string, unknown>;
  if (hasOwnForm(schema) && (!value || Object.keys(rest).length > 0))
    place.file.fail(place.path, `a ${schema.name} goes under "value"`);
  const json = hasOwnForm(schema)
    ? { value: messageJson(schema, value as Place) }
    : (messageJson(schema, { ...place, value: fields }) as JsonObject);
  return { "@type": `type.googleapis.com/${name}`, ...json };
}

function wellKnownJson(schema: DescMessage, place: Place): JsonValue {
  const { file, path, types } = place;
  if (isWrapperDesc(schema)) return singleJson(schema.fields[0].scalar, place);
  if (types && schema.name === "Any") return anyJson(place, types);
  const isFree = types && /Struct|Value/.test(schema.name);
  const given = (isFree ? file.typedAt(path) : place.value) as JsonValue;
  // RFC 3339 and YAML both allow a space between a date and its time.
  const json = schema.name === "Timestamp" ? `${given}`.replace(" ", "T") : given;
  return accepts(schema, json)
    ? json
    : mismatch(place, wellKnownWords[schema.name] ?? `a ${schema.name} in protobuf's JSON form`);
}

function messageJson(schema: DescMessage, place: Place): JsonValue {
  if (hasOwnForm(schema)) return wellKnownJson(schema, place);
  const json: JsonObject = {};
  const taken = new Map<unknown, string>();
  for (const [key, at] of entriesOf(place)) {
    const field = fieldNamed(schema, key);
    if (!field) {
      const names = schema.fields.map(({ name }) => name);
      const all = names.length > 0 ? `; use ${names.join(", ")}` : ", which has none";
      const hint = (place.types && didYouMean(key, names)) || all;
      return place.file.fail(at.path, `is not a field of ${schema.name}${hint}`);
    }
    if (
      isNull(at) &&
      !(takesNull(field) && field.fieldKind !== "list" && field.fieldKind !== "map")
    )
      continue;
    const rival = taken.get(field.oneof ?? field);
    if (rival) place.file.fail(at.path, `cannot be given together with ${rival}`);
    taken.set(field.oneof ?? field, key);
    json[field.name] = fieldJson(field, at);
  }
  return json;
}

function isNull({ file, value, path, types }: Place): boolean {
  return !!types && /^(null|~|)$/i.test(`${value ?? ""}`) && file.typedAt(path) === null;
}

function takesNull({ message, enum: values }: DescField): boolean {
  return /^google\.protobuf\.(Null)?Value$/.test((message ?? values)?.typeName ?? "");
}

function fieldJson(field: DescField, place: Place): JsonValue {
  if (field.fieldKind === "map") {
    const keyAt = (key: string, at: Place): string =>
      `${singleJson(field.mapKey, { ...at, value: key }, "a key that is ")}`;
    return Object.fromEntries(
      entriesOf(place).map(([key, at]) => [keyAt(key, at), itemJson(field, at)]),
    );
  }
  if (field.fieldKind !== "list") return itemJson(field, place);
  const items = place.value === null || place.value === "" ? [] : [place.value].flat();
  return items.map((value, i) => itemJson(field, { ...place, value, path: [...place.path, i] }));
}

function itemJson(field: DescField, place: Place): JsonValue {
  if (isNull(place))
    return takesNull(field) ? null : mismatch({ ...place, value: null }, "a value");
  if (field.message) return messageJson(field.message, place);
  if (typeof place.value !== "string") return mismatch(place, "a single value");
  return field.enum ? enumJson(field.enum, place.value, place) : singleJson(field.scalar, place);
}

function singleJson(type: ScalarType, place: Place, what = ""): JsonValue {
  if (typeof place.value !== "string") return mismatch(place, "a single value");
  const json = scalarJson(type, place.value);
  if (accepts(wrappers[type], json)) return json;
  const words = scalarWords[type] ?? `a whole number (${ScalarType[type].toLowerCase()})`;
  return mismatch(place, what + words);
}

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

function enumJson(schema: DescEnum, text: string, place: Place): string {
  const wanted = text.toUpperCase().replaceAll("-", "_");
  const found =
    schema.values.find(({ name, number }) => text === name || text === `${number}`) ??
    schema.values.find(({ name, localName }) =>
      [name, localName].some((one) => one.toUpperCase() === wanted),
    );
  const names = schema.values.filter(({ number }) => number).map((v) => v.localName.toLowerCase());
  return found?.name ?? mismatch(place, `one of ${names.join(", ")}`);
}

function accepts(schema: DescMessage, json: JsonValue): boolean {
  try {
    fromJson(schema, json);
    return true;
  } catch {
    return false;
  }
}
