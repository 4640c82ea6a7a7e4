// Sets a request's fields from words such as `order.sku=mug`.
import {
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import type { FieldMask } from "@bufbuild/protobuf/wkt";
import { InputError } from "../files/input-error.js";
import { onlyLastCounts } from "../files/repeated.js";
import { maxJsonDepth, splitJson } from "../files/split-json.js";
import { hasOwnForm, isScalarLike, scalarOf } from "../files/well-known.js";
import type { Warn } from "../files/yaml-file.js";
import { type Fail, findEnumName, findField } from "./fields.js";
import { type Change, checkField, checkText, JsonReader } from "./request-json.js";

/** One value of a field. Text is taken as it stands, so it needs no quotes, and bytes no base64. */
function plainValue(field: DescField, text: string, fail: Fail): JsonValue {
  if (field.enum) return /^-?\d+$/.test(text) ? Number(text) : findEnumName(field.enum, text, fail);
  const scalar = scalarOf(field);
  if (scalar === ScalarType.BYTES) return Buffer.from(text).toString("base64");
  if (scalar === ScalarType.BOOL && /^(true|false)$/i.test(text)) return /^t/i.test(text);
  checkText(field, text, fail);
  // Protobuf's JSON takes numbers as text too.
  return text;
}

function objectAt(json: JsonObject, key: string): JsonObject {
  const own = Object.hasOwn(json, key) ? json[key] : undefined;
  return put(json, key, own ?? {}) as JsonObject;
}

/** A plain assignment would give a key such as `__proto__` a meaning. */
function put(json: JsonObject, key: string, value: JsonValue): JsonValue {
  Object.defineProperty(json, key, { value, enumerable: true, writable: true, configurable: true });
  return value;
}

/** A field mask, and the fields that lead to it. JSON would change the case of its paths. */
type Mask = { way: DescField[]; paths: string[] };

function setMask(request: ReflectMessage, { way, paths }: Mask): void {
  const mask = way.reduce((message, field) => message.get(field) as ReflectMessage, request);
  (mask.message as FieldMask).paths = paths;
}

/** A field mask is left empty, and given back to be set in the message. */
function assign(
  root: JsonObject,
  schema: DescMessage,
  word: string,
  registry: Registry,
  onSet: (name: string) => void,
): Mask | undefined {
  const [, path, text = ""] = /^([^=]+)=(.*)$/s.exec(word) ?? [];
  if (!path) {
    const field = /^[\w.]{1,60}$/.test(word) ? word : "FIELD";
    throw new InputError(`a field needs its value, as in ${field}=VALUE`);
  }
  const fail: Fail = (problem) => {
    throw new InputError(`${path.slice(0, 100)}=: ${problem}`);
  };
  const steps = path.split(".");
  if (steps.length > maxJsonDepth) fail(`is nested more than ${maxJsonDepth} deep`);

  let json = root;
  let field = findField(schema, steps.shift() as string, fail);
  const way = [field];
  while (steps.length > 0 && field.fieldKind !== "map") {
    if (field.fieldKind !== "message" || hasOwnForm(field.message))
      fail(`${field.name} has no fields to name here; give its whole value`);
    json = objectAt(json, field.name);
    field = findField(field.message, steps.shift() as string, fail);
    way.push(field);
  }
  if (field.fieldKind !== "list") onSet([...way.map(({ name }) => name), ...steps].join("."));
  if (field.fieldKind === "message" && field.message.typeName === "google.protobuf.FieldMask") {
    put(json, field.name, "");
    return { way, paths: text.split(",").flatMap((one) => one.trim() || []) };
  }

  const key = steps.length > 0 ? steps.join(".") : undefined;
  const isList = field.fieldKind === "list";
  const isText = [ScalarType.STRING, ScalarType.BYTES].includes(scalarOf(field) as ScalarType);
  const isWhole = isList ? !isText && text.startsWith("[") : field.fieldKind === "map" && !key;
  let value: JsonValue;
  if (isWhole || (field.message && !isScalarLike(field.message))) {
    const [source, extra] = splitJson(text, `${path}=`);
    if (!source || extra) fail("needs one JSON value");
    const reader = new JsonReader(source, registry);
    value = isWhole ? reader.field(field, reader.root) : reader.item(field, reader.root);
  } else {
    value = plainValue(field, text, fail);
  }
  const whole = key !== undefined ? { [key]: value } : isList && !isWhole ? [value] : value;
  checkField(field.parent, field.name, whole, registry, fail);

  if (key !== undefined) put(objectAt(json, field.name), key, value);
  else if (!isList) put(json, field.name, value);
  else {
    const earlier = (Object.hasOwn(json, field.name) && json[field.name]) || [];
    put(json, field.name, [...(earlier as JsonValue[]), ...(whole as JsonValue[])]);
  }
  return undefined;
}

/** Gives the function that lays these words over a request's JSON. A list grows with each word. */
export function assignments(
  schema: DescMessage,
  words: readonly string[],
  registry: Registry,
  warn: Warn,
): Change {
  if (words.length > 0 && hasOwnForm(schema))
    throw new InputError(`the request is a ${schema.typeName}; give it as JSON, with -d`);
  // The words are laid over each message of a stream, and one warning is enough.
  const repeated = new Set<string>();
  return (json, build) => {
    const seen = new Set<string>();
    const onSet = (name: string): void => {
      if (seen.has(name) && !repeated.has(name)) {
        repeated.add(name);
        warn(onlyLastCounts(`${name}=`));
      }
      seen.add(name);
    };
    const root = (words.length > 0 ? (json ?? {}) : json) as JsonObject;
    const masks = words.flatMap((word) => assign(root, schema, word, registry, onSet) ?? []);
    const message = build(root);
    for (const mask of masks) setMask(reflect(schema, message), mask);
    return message;
  };
}
