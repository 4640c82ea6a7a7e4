import type { DescField } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { Misfit } from "./binding-mismatch.js";
import type { Route } from "./routes.js";
import { fits, isWildcard } from "./template.js";
import { escapeText, toText } from "./text.js";

/** A route's path, with a request's values in it. */
export interface FilledPath {
  /** As it is sent. */
  path: string;
  /** Its segments before they were escaped, without the suffix. */
  segments: string[];
  /** Above zero for each value that the request sets, and below for each zero that stands in for one. */
  weight: number;
}

export function isImplicit(field: DescField): boolean {
  return field.presence === FeatureSet_FieldPresence.IMPLICIT;
}

/** A literal may have escapes of its own, and any character that a path allows. */
function escapeLiteral(literal: string): string {
  return literal.replace(/[^\w.~!$&'()*+,;=:@%-]+/g, encodeURIComponent);
}

function split(text: string, pattern: string[], name: string): string[] {
  if (!text) throw new Misfit(name, "must be set");
  const segments = pattern.join() === "*" ? [text] : text.split("/");
  if (!fits(pattern, segments) || segments.includes(""))
    throw new Misfit(name, `must match "${pattern.join("/")}"`);
  // No escape protects these: `fetch` resolves %2E%2E, and some proxies resolve a%2F..%2Fb.
  if (/(^|[/\\])\.\.?([/\\]|$)/.test(text))
    throw new Misfit(name, 'must have no "." or ".." segment');
  return segments;
}

/** Puts a request's values into a route's path. Throws a `Misfit`. */
export function fillPath(route: Route, request: ReflectMessage): FilledPath {
  const plain = route.segments.map((literal) => [literal]);
  const escaped = route.segments.map((literal) => [escapeLiteral(literal)]);
  let weight = 0;
  for (const [i, { path: name, start, end }] of route.variables.entries()) {
    let value: unknown = request;
    let isSet = true;
    const fields = route.fields[i] as DescField[];
    for (const field of fields) {
      isSet = (value as ReflectMessage).isSet(field);
      if (!isSet && !isImplicit(field)) throw new Misfit(name, "must be set");
      value = (value as ReflectMessage).get(field);
    }
    const text = toText(fields.at(-1) as DescField, value, name);
    if (text === undefined) throw new Misfit(name, "is a message, which a path cannot hold");
    const pattern = route.segments.slice(start, end);
    const segments = split(text, pattern, name);
    plain.fill([], start, end)[start] = segments;
    if (pattern.some(isWildcard))
      escaped.fill([], start, end)[start] = segments.map((segment) => escapeText(segment, name));
    weight += isSet ? 1 : -1;
  }
  const path = `/${escaped.flat().join("/")}${escapeLiteral(route.suffix)}`;
  return { path, segments: plain.flat(), weight };
}
