// Cuts a list into pages. A token holds the number of items before its page.
import { type DescField, fromJson, type Message, ScalarType } from "@bufbuild/protobuf";
import { type ReflectList, type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import type { PageShape } from "../lists/page-shape.js";
import { numberIn, setNumber } from "./fields.js";
import type { Inventor } from "./invent/inventor.js";

const [inventedItems, inventedPageSize] = [25, 10];

function sizeOf(request: ReflectMessage): number {
  const field = request.fields.find(({ name }) =>
    /^(page_size|max_results|max_page_size|per_page|limit)$/.test(name),
  );
  if (!field || !request.isSet(field)) return 0;
  const size =
    field.fieldKind === "message" && isWrapperDesc(field.message)
      ? numberIn(request.get(field), field.message.fields[0])
      : numberIn(request, field);
  if (size !== undefined && size < 0)
    throw new ConnectError(`${field.name} must not be negative, got ${size}`, Code.InvalidArgument);
  return size ?? 0;
}

function startOf(request: ReflectMessage, field: DescField): number {
  const token = Buffer.from(request.get(field) as string).toString();
  const start = token ? /^after-(\d{1,9})$/.exec(token)?.[1] : "0";
  if (start) return Number(start);
  throw new ConnectError(`${field.name} is not one that this server gave`, Code.InvalidArgument);
}

/** Puts the page that the request asks for in the response, and the token of the next. */
function fillPage(
  { pageToken, nextPageToken, items }: PageShape,
  request: ReflectMessage,
  response: ReflectMessage,
  list: { length: number; usualSize: number; slice(from: number, to: number): unknown[] },
): Message {
  const from = startOf(request, pageToken);
  const to = Math.min(from + (sizeOf(request) || list.usualSize), list.length);
  const page = list.slice(from, to);
  response.clear(items);
  for (const item of page) (response.get(items) as ReflectList).add(item);
  const token = to < list.length ? `after-${to}` : "";
  response.set(
    nextPageToken,
    nextPageToken.scalar === ScalarType.BYTES ? Buffer.from(token) : token,
  );
  return response.message;
}

/** A page of a response that has the whole list, which it changes. With no page size, that is all of it. */
export function pageOf(shape: PageShape, request: ReflectMessage, whole: ReflectMessage): Message {
  const all = [...(whole.get(shape.items) as ReflectList)];
  const slice = (from: number, to: number): unknown[] => all.slice(from, to);
  return fillPage(shape, request, whole, { length: all.length, usualSize: all.length, slice });
}

export function inventPage(shape: PageShape, request: ReflectMessage, inventor: Inventor): Message {
  const { items } = shape;
  const response = inventor.reply(items.parent, request);
  for (const field of response.fields) {
    if (/^total(_size|_count|_items|_results)?$/.test(field.name))
      setNumber(response, field, inventedItems);
  }
  return fillPage(shape, request, response, {
    length: inventedItems,
    usualSize: inventedPageSize,
    slice(from, to) {
      const json = { [items.name]: inventor.items(items, request, from, to) };
      return [...(reflect(items.parent, fromJson(items.parent, json)).get(items) as ReflectList)];
    },
  });
}
