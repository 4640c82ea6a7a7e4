// `call --all`: writes the items of every page.
import type { DescField, DescMethod, JsonObject, JsonValue, Message } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { isSideList } from "../../features/paging/choose-items.js";
import type { PageShape } from "../../features/paging/page-shape.js";
import { type Page, paginate } from "../../index.js";
import { counted } from "../inspect/words.js";
import type { Ready } from "./ready.js";

/** A page's items in JSON. An entry of a map is a row with a `key` and a `value`. */
function rowsOf(
  { items }: Page<Message, unknown>,
  field: DescField,
  json: JsonObject,
): JsonValue[] {
  const held = json[field.jsonName] ?? [];
  if (Array.isArray(held)) return held;
  return (items as [string | number][]).map(([key]) => ({
    key,
    value: (held as JsonObject)[key] ?? null,
  }));
}

/** What a page's side lists say, such as the locations that were unreachable (AIP-217). */
function sideNotes(method: DescMethod, items: DescField, json: JsonObject): string[] {
  const sides = method.output.fields.filter(
    (field) => field !== items && isSideList(method, field),
  );
  return sides.flatMap(({ name, jsonName }) => {
    const held = json[jsonName] ?? [];
    const values = Array.isArray(held) ? held : Object.entries(held);
    const texts = values.map((value) =>
      typeof value === "string" ? value : JSON.stringify(value),
    );
    if (texts.length === 0) return [];
    return /^(unreachable|failed_location)/.test(name)
      ? `The list is not whole. The server could not reach: ${texts}`
      : `The list may not be whole. The server reports ${name}: ${texts}`;
  });
}

export async function callForAll(ready: Ready, shape: PageShape): Promise<void> {
  const { method, caller, request, options, out, jsonOf } = ready;
  const write = out.series();
  let items = 0;
  let pages = 0;
  let token = "";
  const tally = (): string => `${counted(items, "item")} in ${counted(pages, "page")}`;
  try {
    for await (const page of paginate(caller, request, options).pages()) {
      const json = jsonOf(method.output, page.response) as JsonObject;
      await write(rowsOf(page, shape.items, json));
      for (const note of sideNotes(method, shape.items, json)) out.warn(note);
      items += page.items.length;
      pages++;
      token = page.nextPageToken;
      if (token) out.progress(`${tally()} so far`);
    }
  } catch (error) {
    if (!token) throw error;
    out.warn(`Stopped after ${tally()}. The next page's token is ${token}`);
    const given = reflect(method.input, request as Message);
    for (const { name } of shape.offsets.filter((field) => given.isSet(field)))
      out.warn(`When you go on from it, leave out ${name}.`);
    throw error;
  }
  out.note(tally());
}
