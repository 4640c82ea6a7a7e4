import type { DescField } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { BindingMismatch } from "./binding-mismatch.js";
import type { Route, RouteVariable } from "./routes.js";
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

/** Whether a field has no value at all. One with implicit presence always has one, if only its zero. */
export function isAbsent(message: ReflectMessage, field: DescField): boolean {
  return !message.isSet(field) && !isImplicit(field);
}

/** A literal may have escapes of its own, and any character that a path allows. */
function escapeLiteral(literal: string): string {
  return literal.replace(/[^\w.~!$&'()*+,;=:@%-]+/g, encodeURIComponent);
}

/** Cuts a variable's value into segments, and refuses one that does not fit its pattern. */
function segmentsOf(text: string, pattern: string[], name: string): string[] {
  if (!text) throw new BindingMismatch(name, "must be set");
  const isOneSegment = pattern.length === 1 && pattern[0] === "*";
  const segments = isOneSegment ? [text] : text.split("/");
  if (!fits(pattern, segments) || segments.includes(""))
    throw new BindingMismatch(name, `must match "${pattern.join("/")}"`);
  // No escape protects these: `fetch` resolves %2E%2E, and some proxies resolve a%2F..%2Fb.
  if (/(^|[/\\])\.\.?([/\\]|$)/.test(text))
    throw new BindingMismatch(name, 'must have no "." or ".." segment');
  return segments;
}

/** A variable's value as text, and whether the request sets it or a zero stands in. */
function readVariable(
  { path, parents, field }: RouteVariable,
  request: ReflectMessage,
): { text: string; isSet: boolean } {
  let message = request;
  for (const parent of parents) {
    if (isAbsent(message, parent)) throw new BindingMismatch(path, "must be set");
    message = message.get(parent);
  }
  if (isAbsent(message, field)) throw new BindingMismatch(path, "must be set");
  const text = toText(field, message.get(field), path);
  if (text === undefined) throw new BindingMismatch(path, "is a message, which a path cannot hold");
  return { text, isSet: message.isSet(field) };
}

/** Puts a request's values into a route's path. Throws a `BindingMismatch`. */
export function fillPath(route: Route, request: ReflectMessage): FilledPath {
  // Each holds runs of segments, from the literals and the variables in turn.
  const plain: string[][] = [];
  const escaped: string[][] = [];
  const addLiterals = (literals: string[]): void => {
    plain.push(literals);
    escaped.push(literals.map(escapeLiteral));
  };
  let weight = 0;
  let filledTo = 0;
  for (const variable of route.variables) {
    const { text, isSet } = readVariable(variable, request);
    const pattern = route.segments.slice(variable.start, variable.end);
    const segments = segmentsOf(text, pattern, variable.path);
    addLiterals(route.segments.slice(filledTo, variable.start));
    if (pattern.some(isWildcard)) {
      plain.push(segments);
      escaped.push(segments.map((segment) => escapeText(segment, variable.path)));
    } else {
      addLiterals(pattern);
    }
    filledTo = variable.end;
    weight += isSet ? 1 : -1;
  }
  addLiterals(route.segments.slice(filledTo));
  const path = `/${escaped.flat().join("/")}${escapeLiteral(route.suffix)}`;
  return { path, segments: plain.flat(), weight };
}
