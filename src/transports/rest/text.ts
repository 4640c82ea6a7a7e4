import { type DescField, toJson } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { base64Encode } from "@bufbuild/protobuf/wire";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { percentEncode } from "../../core/base/percent-encode.js";
import { messageOf } from "../../core/errors/failure.js";
import { BindingMismatch } from "./binding-mismatch.js";

/** Percent-encodes a field's value. Half of a surrogate pair has no UTF-8, so it is refused. */
export function escapeText(text: string, path: string): string {
  if (/\p{Cs}/u.test(text)) throw new BindingMismatch(path, "must be well-formed Unicode");
  return percentEncode(text);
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
  const first = value.fields[0] as DescField;
  if (isWrapperDesc(value.desc)) return toText(first, value.get(first), path);
  switch (value.desc.typeName) {
    case "google.protobuf.Empty":
      return "{}";
    case "google.protobuf.FieldMask":
      return maskText([...(value.get(first) as Iterable<string>)]);
    case "google.protobuf.Timestamp":
    case "google.protobuf.Duration":
      return timeText(value, path);
    default:
      return undefined;
  }
}

/** In this form grpc-gateway wants a_b and Vanguard wants aB. Both take `mask.paths=a_b`. */
function maskText(paths: string[]): string | undefined {
  const isSameInBoth = paths.every((path) => /^[a-z][a-z\d.]*$/.test(path));
  return isSameInBoth ? paths.join(",") : undefined;
}

function timeText(value: ReflectMessage, path: string): string {
  try {
    return toJson(value.desc, value.message) as string;
  } catch (error) {
    throw new BindingMismatch(path, `is out of range (${messageOf(error)})`);
  }
}
