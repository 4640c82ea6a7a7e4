import { type DescField, type DescMessage, type DescMethod, ScalarType } from "@bufbuild/protobuf";
import { refuse } from "../base/check.js";
import { featurePolicy } from "../policy/feature-policy.js";
import { methodName, type Overlay } from "../policy/resolve.js";

/** The fields by which a method is paged. */
export interface PageShape {
  pageToken: DescField;
  nextPageToken: DescField;
  items: DescField;
}

function tokenField(schema: DescMessage, name: string): DescField | undefined {
  return schema.fields.find(
    (f) =>
      f.name === name &&
      f.fieldKind === "scalar" &&
      !f.oneof &&
      [ScalarType.STRING, ScalarType.BYTES].includes(f.scalar),
  );
}

/** Finds the fields that policy names, or else those of AIP-4233 (L1). Throws if they are not there. */
export function pageShape(method: DescMethod, overlay?: Overlay): PageShape {
  const named = featurePolicy("paging", method, overlay)?.policy ?? {};
  const { pageToken: inName = "page_token", nextPageToken: outName = "next_page_token" } = named;
  const [pageToken, nextPageToken] = [
    tokenField(method.input, inName),
    tokenField(method.output, outName),
  ];
  const all = method.output.fields.filter(
    (f) => f.fieldKind === "list" && (!named.items || f.name === named.items),
  );
  // Beside a list of messages, one of strings is an aside, such as the places that were unreachable.
  const lists = all.some((f) => f.message) ? all.filter((f) => f.message) : all;
  const [items] = lists;
  const needs = (what: string): never =>
    refuse(
      "a paged method",
      `${what}, or a paging policy that names its fields`,
      methodName(method),
    );
  if (method.methodKind !== "unary") refuse("a paged method", "unary", methodName(method));
  if (!pageToken) return needs(`one with the string ${inName} in its request`);
  if (nextPageToken?.scalar !== pageToken.scalar || !nextPageToken)
    return needs(`one with the string ${outName} in its response`);
  if (!items)
    return needs(`one with ${named.items ? `the list ${named.items}` : "a list"} in its response`);
  if (lists.some(({ number }) => number < items.number))
    needs("one whose first list is also the lowest numbered");
  return { pageToken, nextPageToken, items };
}
