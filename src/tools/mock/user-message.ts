// Messages of the API, as a user writes them in a file.

import {
  type DescField,
  type DescMessage,
  equals,
  type Message,
  toBinary,
} from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { propertyOf, recordOf } from "../../core/base/guards.js";
import { messageOf } from "../../core/errors/failure.js";
import { InputError } from "../files/input-error.js";
import { hasOwnForm } from "../files/well-known.js";
import type { Path, YamlFile } from "../files/yaml-file.js";
import { readMessage } from "../files/yaml-message.js";
import type { MockApi } from "./api.js";

/** A value of a file. */
export interface Written {
  file: YamlFile;
  value: unknown;
  path: Path;
}

/** What is under a key. Its value is undefined if the key is not there. */
export function under({ file, value, path }: Written, key: string): Written {
  return { file, value: propertyOf(value, key), path: [...path, key] };
}

/** The items of a list. A list of one may be written as its item. */
export function itemsOf({ file, value, path }: Written): Written[] {
  const items = value === undefined ? [] : [value].flat();
  return items.map((item, i) => ({ file, value: item, path: [...path, i] }));
}

/** Reads a message that is to be sent, and so must have the fields that its proto requires. */
export function readSendable(
  schema: DescMessage,
  { file, value, path }: Written,
  api: MockApi,
): Message {
  try {
    const message = readMessage(schema, file, value, path, api.types);
    toBinary(schema, message);
    return message;
  } catch (error) {
    if (error instanceof InputError) throw error;
    return file.fail(path, messageOf(error));
  }
}

/** A message with this one field of another, since only whole messages can be compared. */
function withOnly(field: DescField, message: ReflectMessage): Message {
  const alone = reflect(message.desc);
  alone.set(field, message.get(field));
  return alone.message;
}

/** Reads a test for requests. Each field that is written must be equal, and the others may be anything. */
export function readMatch(
  schema: DescMessage,
  { file, value, path }: Written,
  { types: registry }: MockApi,
): (request: ReflectMessage) => boolean {
  const agrees = (
    wanted: ReflectMessage,
    got: ReflectMessage,
    written: Record<string, unknown>,
  ): boolean => {
    const { desc } = wanted;
    if (hasOwnForm(desc)) return equals(desc, wanted.message, got.message);
    return desc.fields.every((field) => {
      const key = [field.name, field.jsonName].find((name) => Object.hasOwn(written, name));
      if (!key) return true;
      if (wanted.isSet(field) !== got.isSet(field)) return false;
      if (!wanted.isSet(field)) return true;
      if (field.fieldKind === "message")
        return agrees(wanted.get(field), got.get(field), recordOf(written[key]));
      return equals(desc, withOnly(field, wanted), withOnly(field, got));
    });
  };
  const wanted = reflect(schema, readMessage(schema, file, value, path, registry));
  return (request) => agrees(wanted, request, recordOf(value));
}
