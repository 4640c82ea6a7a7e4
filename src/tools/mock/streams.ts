// The messages of a server stream, and where a resumed one goes on.
import { isDeepStrictEqual } from "node:util";
import {
  create,
  type DescField,
  type DescMessage,
  isMessage,
  type Message,
  ScalarType,
} from "@bufbuild/protobuf";
import { isReflectMessage, type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { TimestampSchema } from "@bufbuild/protobuf/wkt";
import { setAt, valueAt } from "../../features/resumption/resumption.js";
import { isNumeric } from "./fields.js";
import type { Inventor } from "./invent/inventor.js";

/** The response field that holds a stream's position, and the request field that means "after this". */
export interface Cursor {
  from: DescField[];
  to: DescField[];
}

const streamLength = 5;

/** A position in a form that can be compared. A time is a number too. */
function positionIn(message: ReflectMessage, path: DescField[]): unknown {
  const value = valueAt(message, path);
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  if (!isReflectMessage(value)) return value;
  if (!isMessage(value.message, TimestampSchema)) return value.message;
  const { seconds, nanos } = value.message;
  return seconds * 1_000_000_000n + BigInt(nanos);
}

/** The messages after the request's position. One that is no number and that no message has skips none. */
export function resumed(
  schema: DescMessage,
  messages: Message[],
  request: ReflectMessage,
  cursor?: Cursor,
): Message[] {
  const after = cursor && positionIn(request, cursor.to);
  if (!cursor || after === undefined) return messages;
  const isNumber = typeof after === "number" || typeof after === "bigint";
  const isPast = messages
    .map((message) => positionIn(reflect(schema, message), cursor.from))
    .map((at) => (isNumber ? (at as number) <= after : isDeepStrictEqual(at, after)));
  return messages.slice(isPast.lastIndexOf(true) + 1);
}

/** The value of a position field in the nth message, if its type can count. */
function nthPosition(field: DescField, n: bigint): unknown {
  if (isNumeric(field))
    return ScalarType[field.scalar as ScalarType].endsWith("64") ? n : Number(n);
  if (field.scalar === ScalarType.STRING) return `position-${n}`;
  if (field.scalar === ScalarType.BYTES) return Buffer.from(`position-${n}`);
  if (field.message?.typeName !== TimestampSchema.typeName) return undefined;
  const time = { ...create(field.message), seconds: BigInt(Date.UTC(2025, 0) / 1000) + n * 60n };
  return reflect(field.message, time);
}

/** The last position that a field can hold. */
function lastPosition({ scalar }: DescField): bigint {
  if (scalar === ScalarType.FLOAT) return 2n ** 24n;
  if (scalar === ScalarType.DOUBLE) return 2n ** 53n;
  const type = ScalarType[scalar as ScalarType] ?? "";
  return 2n ** ((type.endsWith("32") ? 32n : 64n) - (/^(UINT|FIXED)/.test(type) ? 0n : 1n)) - 1n;
}

/** Five messages. Positions that are numbers go on from the request's, to the next multiple of five. */
export function inventStream(
  schema: DescMessage,
  request: ReflectMessage,
  inventor: Inventor,
  cursor?: Cursor,
): Message[] {
  const field = cursor?.from.at(-1);
  const given = cursor && field && isNumeric(field) ? (valueAt(request, cursor.to) as number) : 0;
  const last = field ? lastPosition(field) : BigInt(streamLength);
  if (given >= last) return [];
  const after = given > 0 ? BigInt(typeof given === "bigint" ? given : Math.floor(given)) : 0n;
  const first = after - (after % BigInt(streamLength)) + 1n;
  const counts = Array.from({ length: streamLength }, (_, i) => first + BigInt(i));
  const messages = counts
    .filter((n) => n <= last)
    .map((n) => {
      const message = inventor.reply(schema, request, Number(n));
      const position = field && nthPosition(field, n);
      if (cursor && position !== undefined) setAt(message, cursor.from, position);
      return message.message;
    });
  return resumed(schema, messages, request, cursor);
}
