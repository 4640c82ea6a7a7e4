// Cuts a list into pages. A token holds the number of items before its page.
import { type DescField, fromJson, type Message, ScalarType } from "@bufbuild/protobuf";
import {
  type ReflectList,
  type ReflectMap,
  type ReflectMessage,
  reflect,
} from "@bufbuild/protobuf/reflect";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import type { PageShape } from "../../features/paging/page-shape.js";
import { numberIn, setNumber } from "./fields.js";
import type { Inventor } from "./invent/inventor.js";

const inventedItems = 25;
const inventedPageSize = 10;
const isPageNumber = /^page(_number|_index)?$/;

/** A number of the request that must not be negative. It is 0 if it is unset. */
function countIn(request: ReflectMessage, field?: DescField): number {
  if (!field || !request.isSet(field)) return 0;
  const count =
    field.fieldKind === "message" && isWrapperDesc(field.message)
      ? numberIn(request.get(field), field.message.fields[0])
      : numberIn(request, field);
  if (count !== undefined && count < 0)
    throw new ConnectError(
      `${field.name} must not be negative, got ${count}`,
      Code.InvalidArgument,
    );
  return count ?? 0;
}

function sizeOf(request: ReflectMessage): number {
  const field = request.fields.find(({ name }) =>
    /^(page_size|max_results|max_page_size|per_page|limit)$/.test(name),
  );
  return countIn(request, field);
}

/** How many items to pass over, counted from the token (AIP-158). A page's number is not followed. */
function skipOf(request: ReflectMessage, offsets: DescField[]): number {
  const field = offsets.find((offset) => request.isSet(offset) && !isPageNumber.test(offset.name));
  return countIn(request, field);
}

/** A list's elements, or a map's entries. */
function itemsOf(message: ReflectMessage, field: DescField): unknown[] {
  return [...(message.get(field) as ReflectList | ReflectMap)];
}

function startOf(request: ReflectMessage, field: DescField): number {
  const token = Buffer.from(request.get(field) as string).toString();
  const start = token ? /^after-(\d{1,9})$/.exec(token)?.[1] : "0";
  if (start) return Number(start);
  throw new ConnectError(`${field.name} is not one that this server gave`, Code.InvalidArgument);
}

/** Puts the page that the request asks for in the response, and the token of the next. */
function fillPage(
  { pageToken, nextPageToken, items, offsets }: PageShape,
  request: ReflectMessage,
  response: ReflectMessage,
  list: { length: number; usualSize: number; slice(from: number, to: number): unknown[] },
): Message {
  const from = startOf(request, pageToken) + skipOf(request, offsets);
  const to = Math.min(from + (sizeOf(request) || list.usualSize), list.length);
  const page = list.slice(from, to);
  response.clear(items);
  for (const item of page) {
    if (items.fieldKind === "map") response.get(items).set(...(item as [unknown, unknown]));
    else (response.get(items) as ReflectList).add(item);
  }
  const token = to < list.length ? `after-${to}` : "";
  response.set(
    nextPageToken,
    nextPageToken.scalar === ScalarType.BYTES ? Buffer.from(token) : token,
  );
  return response.message;
}

/** A page of a response that has the whole list, which it changes. With no page size, that is all of it. */
export function pageOf(shape: PageShape, request: ReflectMessage, whole: ReflectMessage): Message {
  const all = itemsOf(whole, shape.items);
  const slice = (from: number, to: number): unknown[] => all.slice(from, to);
  return fillPage(shape, request, whole, { length: all.length, usualSize: all.length, slice });
}

export function inventPage(shape: PageShape, request: ReflectMessage, inventor: Inventor): Message {
  const { items } = shape;
  const response = inventor.reply(items.parent, request);
  const hasBoolKeys = items.fieldKind === "map" && items.mapKey === ScalarType.BOOL;
  const length = hasBoolKeys ? 2 : inventedItems;
  for (const field of response.fields) {
    if (/^total(_size|_count|_items|_results)?$/.test(field.name))
      setNumber(response, field, length);
  }
  return fillPage(shape, request, response, {
    length,
    usualSize: inventedPageSize,
    slice(from, to) {
      const values = inventor.items(items, request, from, to);
      const held =
        items.fieldKind === "map"
          ? Object.fromEntries(values.map((value, i) => [keyAt(items.mapKey, from + i), value]))
          : values;
      return itemsOf(reflect(items.parent, fromJson(items.parent, { [items.name]: held })), items);
    },
  });
}

/** The key of an invented map's entry, in JSON. Keys sort as their entries are numbered. */
function keyAt(type: ScalarType, index: number): string {
  if (type === ScalarType.BOOL) return `${index > 0}`;
  const ordinal = `${index + 1}`;
  return type === ScalarType.STRING ? `key-${ordinal.padStart(2, "0")}` : ordinal;
}
