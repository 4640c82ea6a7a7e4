import { type DescField, toJson } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { base64Encode } from "@bufbuild/protobuf/wire";
import { messageOf } from "../../core/errors/failure.js";
import { Misfit } from "./binding-mismatch.js";

/** Percent-encodes all but `[-_.~0-9a-zA-Z]`. */
export function escapeText(text: string, path: string): string {
  if (/\p{Cs}/u.test(text)) throw new Misfit(path, "must be well-formed Unicode");
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** One value of a field as text for a URL, or `undefined` if it is a message with no such form. */
export function toText(field: DescField, value: unknown, path: string): string | undefined {
  if (field.message) return messageText(value as ReflectMessage, path);
  if (field.enum) return field.enum.value[value as number]?.name ?? `${value}`;
  if (value instanceof Uint8Array)
    return base64Encode(value).replaceAll("+", "-").replaceAll("/", "_");
  return Object.is(value, -0) ? "-0" : `${value}`;
}

function messageText(value: ReflectMessage, path: string): string | undefined {
  const type = /^google\.protobuf\.(\w+)$/.exec(value.desc.typeName)?.[1] ?? "";
  const first = value.fields[0] as DescField;
  if (/^(Bool|Bytes|Double|Float|U?Int\d\d|String)Value$/.test(type))
    return toText(first, value.get(first), path);
  if (type === "Empty") return "{}";
  if (type === "FieldMask") {
    // In this form grpc-gateway wants a_b and Vanguard wants aB. Both take `mask.paths=a_b`.
    const paths = [...(value.get(first) as Iterable<string>)];
    return paths.every((item) => /^[a-z][a-z\d.]*$/.test(item)) ? paths.join() : undefined;
  }
  if (type !== "Timestamp" && type !== "Duration") return undefined;
  try {
    return toJson(value.desc, value.message) as string;
  } catch (error) {
    throw new Misfit(path, `is out of range (${messageOf(error)})`);
  }
}
