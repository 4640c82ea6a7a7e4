// Where a resolved value comes from, down to the annotation or the field.
import type { DescField } from "@bufbuild/protobuf";
import { httpRuleNo } from "../../core/policy/from-proto.js";
import { keyField } from "../../core/policy/resolve.js";
import { layersOf, type Source } from "../schema/method-policy.js";
import {
  type Inputs,
  locationOf,
  locationOfSource,
  type SourceLocation,
} from "../schema/source-location.js";
import type { ResolvedMethod } from "./resolve-service.js";

export type Via =
  "idempotency-level" | "http-get" | "uuid4-request-id" | "idempotency-key" | "operation-info";

export interface Origin {
  /** "shape" is for paging fields that no policy names. */
  source: Source | "shape";
  /** What implies the value, if it is not written out. */
  via?: Via;
  location?: SourceLocation;
}

// Source paths in a method: its options, and in them `idempotency_level` and the `get` of `google.api.http`.
const levelPath = [4, 34];
const httpGetPath = [4, httpRuleNo, 2];

/** @param path a key of the method's `sources` */
export function originOf(inputs: Inputs, method: ResolvedMethod, path: string): Origin {
  const { schema } = inputs;
  const { desc, sources, page, sound } = method;
  const source = sources.get(path) ?? "default";
  if (source === "default") {
    const pagingFields: Record<string, DescField | undefined> = {
      "paging.pageToken": page?.pageToken,
      "paging.nextPageToken": page?.nextPageToken,
      "paging.items": page?.items,
    };
    const field = pagingFields[path];
    return field ? { source: "shape", location: locationOf(schema, field) } : { source };
  }
  const [, layer = {}] = layersOf(...sound).find(([name]) => name === source) ?? [];
  const isImplied = path === "idempotent" && layer.idempotent === undefined;
  if (source !== "annotation") {
    const location = locationOfSource(inputs, desc, source, isImplied ? "idempotencyKey" : path);
    return { source, via: isImplied ? "idempotency-key" : undefined, location };
  }
  if (isImplied || path === "idempotencyKey")
    return {
      source,
      via: "uuid4-request-id",
      location: locationOf(schema, keyField(desc, layer) ?? desc),
    };
  return desc.idempotency > 0
    ? { source, via: "idempotency-level", location: locationOf(schema, desc, levelPath) }
    : { source, via: "http-get", location: locationOf(schema, desc, httpGetPath) };
}
