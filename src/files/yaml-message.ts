import {
  type DescEnum,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  type MessageShape,
  ScalarType,
} from "@bufbuild/protobuf";
import type { Path, YamlFile } from "./yaml-file.js";

/** Nesting past this depth is refused. */
const maxDepth = 64;

/**
 * Reads a value of a YAML file as a message. A mistake is named with its line.
 *
 * It takes protobuf's JSON form, and two short forms: an enum value without its prefix, in any
 * case, and a list of one as its item.
 */
export function readMessage<Schema extends DescMessage>(
  schema: Schema,
  file: YamlFile,
  value: unknown = file.value,
  path: Path = [],
): MessageShape<Schema> {
  return fromJson(schema, messageJson(schema, { file, value, path }));
}

interface Place {
  file: YamlFile;
  value: unknown;
  path: Path;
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
    { file, value: item, path: [...path, key] },
  ]);
}

const wellKnownWords: Record<string, string> = {
  Duration: 'seconds, such as "1.5s"',
  Struct: "a mapping",
};

function messageJson(schema: DescMessage, place: Place): JsonValue {
  if (schema.typeName.startsWith("google.protobuf.")) {
    const json = place.value as JsonValue;
    return accepts(schema, json)
      ? json
      : mismatch(place, wellKnownWords[schema.name] ?? `a ${schema.name} in protobuf's JSON form`);
  }
  const json: JsonObject = {};
  const taken = new Map<unknown, string>();
  for (const [key, at] of entriesOf(place)) {
    const field = schema.fields.find(({ name, jsonName }) => key === name || key === jsonName);
    const names = schema.fields.map(({ name }) => name).join(", ");
    if (!field) return place.file.fail(at.path, `is not a field of ${schema.name}; use ${names}`);
    const rival = taken.get(field.oneof ?? field);
    if (rival) place.file.fail(at.path, `cannot be given together with ${rival}`);
    taken.set(field.oneof ?? field, key);
    json[field.name] = fieldJson(field, at);
  }
  return json;
}

function fieldJson(field: DescField, place: Place): JsonValue {
  if (field.fieldKind === "map") {
    return Object.fromEntries(entriesOf(place).map(([key, at]) => [key, itemJson(field, at)]));
  }
  if (field.fieldKind !== "list") return itemJson(field, place);
  const items = place.value === null || place.value === "" ? [] : [place.value].flat();
  return items.map((value, i) => itemJson(field, { ...place, value, path: [...place.path, i] }));
}

function itemJson(field: DescField, place: Place): JsonValue {
  if (field.message) return messageJson(field.message, place);
  if (typeof place.value !== "string") return mismatch(place, "a single value");
  if (field.enum) return enumJson(field.enum, place.value, place);
  const json = scalarJson(field.scalar, place.value);
  const wrapped = { list: [json], map: { 0: json }, scalar: json }[field.fieldKind as "scalar"];
  if (accepts(field.parent, { [field.name]: wrapped })) return json;
  return mismatch(
    place,
    scalarWords[field.scalar] ?? `a whole number (${ScalarType[field.scalar].toLowerCase()})`,
  );
}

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
  const found = schema.values.find(({ name, localName, number }) =>
    [name, localName, `${number}`].includes(wanted),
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
