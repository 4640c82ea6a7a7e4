// The resolver decides what a client refuses. These say why, in more detail than a bundle can carry.
import { type DescField, type DescMessage, type DescMethod, ScalarType } from "@bufbuild/protobuf";
import { featurePolicy } from "../../core/policy/feature-policy.js";
import { type Overlay, streamsRequests } from "../../core/policy/resolve.js";
import { isCollection } from "../../features/paging/choose-items.js";
import { didYouMean } from "../files/nearest.js";
import type { Remark } from "./findings.js";

function typeOf(field: DescField): string {
  if (field.fieldKind === "map") return "map";
  const type =
    (field.message ?? field.enum)?.typeName ?? ScalarType[field.scalar ?? 0]?.toLowerCase();
  return `${field.fieldKind === "list" ? "repeated " : ""}${type}`;
}

/** A message's field, or why there is none. */
function find(schema: DescMessage, name: string): DescField | string {
  const names = schema.fields.map((field) => field.name);
  const missing = (): string =>
    `${schema.typeName} has no field ${JSON.stringify(name)}${didYouMean(name, names)}`;
  return schema.fields.find((field) => field.name === name) ?? missing();
}

/** A top-level field of one of these types, or why there is none. */
function findTyped(schema: DescMessage, name: string, types: string[]): DescField | string {
  const field = find(schema, name);
  if (typeof field === "string" || types.includes(typeOf(field))) return field;
  return `${name} must be ${types.join(" or ")}, but is ${typeOf(field)}`;
}

/** The same, outside any oneof. */
function findPlain(schema: DescMessage, name: string, types: string[]): DescField | string {
  const field = findTyped(schema, name, types);
  return typeof field !== "string" && field.oneof ? `${name} must not be in a oneof` : field;
}

/** The singular field at a dotted path, or why there is none. */
function findPath(schema: DescMessage, [name = "", ...rest]: string[]): DescField | string {
  const field = find(schema, name);
  if (typeof field === "string") return field;
  if (field.fieldKind === "list" || field.fieldKind === "map")
    return `${name} must be singular, but is ${typeOf(field)}`;
  if (rest.length === 0) return field;
  return field.message
    ? findPath(field.message, rest)
    : `${name} must be a message, but is ${typeOf(field)}`;
}

/** A refusal for each of a feature's settings that names no field, or else one if the first two differ in type. */
function ofFields(
  feature: "resumption" | "paging",
  found: Record<string, DescField | string>,
): Remark[] {
  const rule = `${feature}-fields` as const;
  const refusals = Object.entries(found).flatMap(([key, field]): Remark[] =>
    typeof field === "string" ? [[rule, `${feature}.${key}`, `${feature}.${key}: ${field}`]] : [],
  );
  const [a, b] = Object.values(found);
  if (typeof a === "object" && typeof b === "object" && typeOf(a) !== typeOf(b)) {
    const types = `${a.name} is ${typeOf(a)} and ${b.name} is ${typeOf(b)}`;
    refusals.push([rule, feature, `${feature} needs two fields of one type, but ${types}`]);
  }
  return refusals;
}

/** Why a request's field cannot hold an idempotency key. */
export function whyNoKey(method: DescMethod, name: string): string {
  const why = streamsRequests(method)
    ? "a stream of requests has no one field for a key; use a header"
    : findPlain(method.input, name, ["string"]);
  return `idempotencyKey.field: ${why}`;
}

function hedging(method: DescMethod, overlay: Overlay, isSafe: boolean): Remark[] {
  const { policy, isOwn } = featurePolicy("hedging", method, overlay) ?? {};
  const refusals: Remark[] = [];
  if (policy?.delayMs === undefined)
    refusals.push(["hedging-no-delay", "hedging", "hedging.delayMs must be set"]);
  if (isOwn && method.methodKind !== "unary")
    refusals.push([
      "hedging-stream",
      "hedging",
      "hedging is for unary methods, and this is a stream",
    ]);
  else if (isOwn && !isSafe) {
    const message = "hedging may run a call twice, and this method is not safe to repeat";
    refusals.push(["hedging-unsafe", "hedging", message]);
  }
  return refusals;
}

function resumption(method: DescMethod, overlay: Overlay): Remark[] {
  if (method.methodKind !== "server_streaming")
    return [
      ["resumption-fields", "resumption", "resumption is for server streams, and this is none"],
    ];
  const { from, to } = featurePolicy("resumption", method, overlay)?.policy ?? {};
  return ofFields("resumption", {
    from: from ? findPath(method.output, from.split(".")) : "must be set",
    to: to ? findPath(method.input, to.split(".")) : "must be set",
  });
}

function paging(method: DescMethod, overlay: Overlay): Remark[] {
  if (method.methodKind !== "unary")
    return [["paging-fields", "paging", "paging is for unary methods, and this is a stream"]];
  const { input, output } = method;
  const named = featurePolicy("paging", method, overlay)?.policy ?? {};
  const list = named.items
    ? find(output, named.items)
    : (output.fields.find(isCollection) ?? `must be set, since ${output.typeName} has no list`);
  const isList = typeof list === "string" || isCollection(list);
  return ofFields("paging", {
    pageToken: findTyped(input, named.pageToken ?? "page_token", ["string", "bytes"]),
    nextPageToken: findTyped(output, named.nextPageToken ?? "next_page_token", ["string", "bytes"]),
    items: isList ? list : `${list.name} must be repeated or a map, but is ${typeOf(list)}`,
  });
}

/** Why the resolver refused a feature of a method. */
export const whyRefused: Record<"hedging" | "resumption" | "paging", typeof hedging> = {
  hedging,
  resumption,
  paging,
};
