// Finds fields and enum values by the names that people type.

import type { DescEnum, DescField, DescMessage } from "@bufbuild/protobuf";
import { fieldNamed } from "../../core/base/proto-names.js";
import { enumValueNamed } from "../files/message-reader.js";
import { didYouMean } from "../files/nearest.js";

/** Throws, or makes the caller do so. */
export type Fail = (problem: string) => never;

function hint(given: string, names: string[], others: string[] = []): string {
  const listed = names.slice(0, 12).join(", ") + (names.length > 12 ? " and others" : "");
  return didYouMean(given, [...names, ...others]) || (listed ? `; use ${listed}` : "; it has none");
}

export function findField(schema: DescMessage, key: string, fail: Fail): DescField {
  const field = fieldNamed(schema, key);
  if (field) return field;
  const names = schema.fields.map((f) => f.name);
  const jsonNames = schema.fields.map((f) => f.jsonName);
  const given = JSON.stringify(key.slice(0, 100));
  return fail(`${given} is not a field of ${schema.typeName}${hint(key, names, jsonNames)}`);
}

/** The name of an enum's value, which may be given without its prefix and in any case. */
export function findEnumName(schema: DescEnum, text: string, fail: Fail): string {
  const { values } = schema;
  const found = enumValueNamed(schema, text);
  if (found) return found.name;
  const names = values.map((v) => v.name);
  const short = values.map((v) => v.localName);
  const given = JSON.stringify(text.slice(0, 100));
  return fail(`${given} is not a value of ${schema.typeName}${hint(text, names, short)}`);
}
