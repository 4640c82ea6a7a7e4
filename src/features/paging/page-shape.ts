import { type DescField, type DescMessage, type DescMethod, ScalarType } from "@bufbuild/protobuf";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { refuse } from "../../core/base/check.js";
import { isInteger } from "../../core/base/integer-types.js";
import { featurePolicy } from "../../core/policy/feature-policy.js";
import { methodName, type Overlay } from "../../core/policy/resolve.js";
import { chooseItems, type ItemsChoice, isCollection } from "./choose-items.js";

/** The fields by which a method is paged. */
export interface PageShape {
  pageToken: DescField;
  nextPageToken: DescField;
  /** A list, or a map whose entries are the items. */
  items: DescField;
  /** The request's numbers that say where the first page starts, such as AIP-158's `skip` (L3). */
  offsets: DescField[];
}

export interface FoundPaging {
  /** Unset if no field is a safe choice for the items. */
  page?: PageShape;
  /** Why the choice of the items is unclear, if it is. */
  doubt?: string;
}

const offsetName =
  /^(skip(_count)?|(page_|start_)?offset|start_(index|position|row)|page(_number|_index)?)$/;

/** The type of a field that holds one scalar, bare or in a wrapper such as `Int32Value`. */
function scalarTypeOf({ fieldKind, scalar, message }: DescField): ScalarType | undefined {
  if (fieldKind === "scalar") return scalar;
  return fieldKind === "message" && isWrapperDesc(message) ? message.fields[0].scalar : undefined;
}

function isOffset(field: DescField): boolean {
  const type = scalarTypeOf(field);
  return type !== undefined && isInteger(type) && offsetName.test(field.name);
}

function tokenField(schema: DescMessage, name: string): DescField | undefined {
  return schema.fields.find(
    (field) =>
      field.name === name &&
      field.fieldKind === "scalar" &&
      (field.scalar === ScalarType.STRING || field.scalar === ScalarType.BYTES),
  );
}

/** Finds the fields that policy names, or else those of AIP-4233 (L1). Throws if they are not there. */
export function findPaging(method: DescMethod, overlay?: Overlay): FoundPaging {
  const named = featurePolicy("paging", method, overlay)?.policy ?? {};
  const { pageToken: inName = "page_token", nextPageToken: outName = "next_page_token" } = named;
  const pageToken = tokenField(method.input, inName);
  const nextPageToken = tokenField(method.output, outName);
  const needs = (what: string): never =>
    refuse(
      "a paged method",
      `${what}, or a paging policy that names its fields`,
      methodName(method),
    );
  if (method.methodKind !== "unary") refuse("a paged method", "unary", methodName(method));
  if (!pageToken) return needs(`one with the string ${inName} in its request`);
  if (!nextPageToken || nextPageToken.scalar !== pageToken.scalar)
    return needs(`one with the string ${outName} in its response`);
  const { items, doubt }: ItemsChoice = named.items
    ? {
        items: method.output.fields.find(
          (field) => field.name === named.items && isCollection(field),
        ),
      }
    : chooseItems(method);
  if (!items && !doubt) {
    const list = named.items ? `the list ${named.items}` : "a list";
    return needs(`one with ${list} in its response`);
  }
  const offsets = method.input.fields.filter(isOffset);
  return { page: items && { pageToken, nextPageToken, items, offsets }, doubt };
}

/** The fields of a method that is to be paged. Throws if it cannot be. */
export function pageShape(method: DescMethod, overlay?: Overlay): PageShape {
  const { page, doubt } = findPaging(method, overlay);
  if (page) return page;
  throw new TypeError(
    `${methodName(method)} has no pager: ${doubt}; name the items in paging.items`,
  );
}
