// Reads and writes the fields of a `PageShape`. A token of bytes is base64 outside its message.
import { type DescField, type Message, ScalarType } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { base64Decode, base64Encode } from "@bufbuild/protobuf/wire";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { is32BitInteger, isInteger } from "../../core/base/integer-types.js";
import type { PageShape } from "./page-shape.js";

export function tokenIn(message: Message, field: DescField): string {
  const token = reflect(field.parent, message).get(field);
  return token instanceof Uint8Array ? base64Encode(token) : `${token}`;
}

/** Makes a request ask for the page of a token. The token has the position, so offsets are left out (L3). */
export function turnTo(request: Message, { pageToken, offsets }: PageShape, token: string): void {
  const fields: ReflectMessage = reflect(pageToken.parent, request);
  for (const offset of offsets) {
    if (offset.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED)
      fields.set(offset, reflect(offset.parent).get(offset));
    else fields.clear(offset);
  }
  fields.set(pageToken, pageToken.scalar === ScalarType.BYTES ? base64Decode(token) : token);
}

/** By code point, as Go and Python compare. JavaScript's own order is by UTF-16 unit. */
function compareText(left: string, right: string): number {
  let at = 0;
  while (at < left.length && left[at] === right[at]) at++;
  return (left.codePointAt(at) ?? -1) - (right.codePointAt(at) ?? -1);
}

function compareIntegers(left: string, right: string): number {
  return Number(BigInt(left) - BigInt(right));
}

/** A list's elements, or a map's entries in the order of their keys. Keys have the type that the map declares. */
export function itemsIn(response: Message, field: DescField): unknown[] {
  const held = Reflect.get(response, field.localName);
  if (field.fieldKind !== "map") return held;
  const keys = Object.keys(held).sort(isInteger(field.mapKey) ? compareIntegers : compareText);
  const hasNumberKeys = is32BitInteger(field.mapKey);
  return keys.map((key) => [hasNumberKeys ? Number(key) : key, held[key]]);
}
