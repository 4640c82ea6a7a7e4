// Writes a reply in protobuf's JSON form, even one that holds a type that the schema lacks or a value
// that has no such form. The call has succeeded, so its reply must not be lost.
import {
  clone,
  type DescField,
  type DescMessage,
  fromBinary,
  isMessage,
  type JsonObject,
  type JsonValue,
  type Message,
  type Registry,
  ScalarType,
  toBinary,
  toJson,
} from "@bufbuild/protobuf";
import {
  isReflectMessage,
  type ReflectMap,
  type ReflectMessage,
  reflect,
} from "@bufbuild/protobuf/reflect";
import {
  type Any,
  AnySchema,
  type BytesValue,
  BytesValueSchema,
  DurationSchema,
  EmptySchema,
  FieldMaskSchema,
  TimestampSchema,
} from "@bufbuild/protobuf/wkt";
import { isObject } from "../../core/base/guards.js";
import { typeNameOf } from "../../core/base/proto-names.js";
import { hasOwnForm, isAny } from "../files/well-known.js";

export interface ReplyStyle {
  /** Also write the fields that have their default value. */
  defaults?: boolean;
  /** For people: bytes that are text show as text. */
  readable?: boolean;
}

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

function readableBytes(bytes: Uint8Array): string {
  const text = Buffer.from(bytes).toString();
  return /(?![\n\t])[\p{Cc}\uFFFD]|^base64:/u.test(text) ? `base64:${base64(bytes)}` : text;
}

/** The members of a JSON object or list, to be changed in place. Any other value has none. */
function membersOf(json: JsonValue | undefined): JsonObject {
  // A list's items are reached by their indexes as text.
  return isObject(json) ? (json as JsonObject) : {};
}

function strictJson(
  schema: DescMessage,
  message: Message,
  types: Registry,
  { defaults, readable }: ReplyStyle,
): JsonValue {
  let hasUnknown = false;
  const registry: Registry = {
    ...types,
    getMessage(typeName) {
      const known = types.getMessage(typeName);
      hasUnknown ||= !known;
      return known ?? { ...EmptySchema, typeName };
    },
  };

  /** Goes through a message and its JSON together, and changes the JSON. */
  const amend = (reflected: ReflectMessage, json: Record<string, JsonValue>): void => {
    if (isAny(reflected.desc)) {
      const any = reflected.message as Any;
      const inner = types.getMessage(typeNameOf(any.typeUrl));
      if (!inner && any.typeUrl) json.value = base64(any.value);
      if (!inner) return;
      const innerJson = hasOwnForm(inner) ? json.value : json;
      amend(reflect(inner, fromBinary(inner, any.value)), membersOf(innerJson));
      return;
    }
    if (hasOwnForm(reflected.desc)) return;
    for (const field of reflected.fields.filter((one) => reflected.isSet(one))) {
      const value = reflected.get(field);
      if (field.fieldKind !== "list" && field.fieldKind !== "map")
        amendItem(field, value, json, field.jsonName);
      else
        for (const [key, item] of (value as ReflectMap).entries())
          amendItem(field, item, membersOf(json[field.jsonName]), `${key}`);
    }
  };
  const amendItem = (
    field: DescField,
    item: unknown,
    holder: Record<string, JsonValue>,
    key: string,
  ): void => {
    if (readable && isReflectMessage(item) && item.desc.typeName === BytesValueSchema.typeName)
      holder[key] = readableBytes((item.message as BytesValue).value);
    else if (isReflectMessage(item)) amend(item, membersOf(holder[key]));
    else if (readable && field.scalar === ScalarType.BYTES)
      holder[key] = readableBytes(item as Uint8Array);
  };

  const json = toJson(schema, message, { registry, alwaysEmitImplicit: defaults });
  if (hasUnknown || readable) amend(reflect(schema, message), membersOf(json));
  return json;
}

/** A well-known type that its own form cannot hold, such as a time in the year 10000. */
function rawJson(schema: DescMessage, message: Message): JsonValue {
  if (isMessage(message, FieldMaskSchema)) return message.paths.join();
  if (isMessage(message, TimestampSchema) || isMessage(message, DurationSchema))
    return { seconds: `${message.seconds}`, nanos: message.nanos };
  if (isMessage(message, AnySchema))
    return { "@type": message.typeUrl, value: base64(message.value) };
  return { "@type": schema.typeName, value: base64(toBinary(schema, message)) };
}

export function replyJson(
  schema: DescMessage,
  message: Message,
  types: Registry,
  style: ReplyStyle = {},
): JsonValue {
  try {
    return strictJson(schema, message, types, style);
  } catch {
    if (hasOwnForm(schema)) return rawJson(schema, message);
  }
  const rest = reflect(schema, clone(schema, message));
  const jsonOf = (item: unknown): JsonValue =>
    replyJson((item as ReflectMessage).desc, (item as ReflectMessage).message, types, style);
  const nested = rest.fields.filter((field) => field.message && rest.isSet(field));
  const entries = nested.map((field) => {
    const value = rest.get(field);
    rest.clear(field);
    if (field.fieldKind === "message") return [field.jsonName, jsonOf(value)];
    const items = [...(value as ReflectMap).entries()].map(([key, item]) => [key, jsonOf(item)]);
    const isMap = field.fieldKind === "map";
    return [field.jsonName, isMap ? Object.fromEntries(items) : items.map(([, json]) => json)];
  });
  return {
    ...membersOf(strictJson(schema, rest.message, types, style)),
    ...Object.fromEntries(entries),
  };
}
