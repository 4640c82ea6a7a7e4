// Completes a request's fields and their values: in `FIELD=VALUE`, and in JSON.
import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { getLocation } from "jsonc-parser";
import { fieldNamed } from "../../core/base/proto-names.js";
import { hasOwnForm, scalarOf } from "../files/well-known.js";
import type { Offer } from "./complete-names.js";

/** Whether a field is a message whose own fields can be named. */
function hasFields(field: DescField): boolean {
  return !!field.message && !hasOwnForm(field.message);
}

/** A field under the proto's name, or under its JSON name if only that fits. */
function nameFor(field: DescField, stem: string): string {
  return field.name.startsWith(stem) ? field.name : field.jsonName;
}

function valuesFor(field: DescField | undefined, stem: string): string[] {
  if (field && scalarOf(field) === ScalarType.BOOL) return ["true", "false"];
  const values = field?.enum?.values ?? [];
  return values.map(({ name, localName }) => (name.startsWith(stem) ? name : localName));
}

export function completeFields(request: DescMessage, word: string): Offer {
  const [path = "", value] = word.split(/=(.*)/s);
  const steps = path.split(".");
  const last = steps.pop() as string;
  let schema: DescMessage | undefined = request;
  for (const step of steps) {
    const field: DescField | undefined = fieldNamed(schema, step);
    schema = field?.fieldKind === "message" && hasFields(field) ? field.message : undefined;
  }
  if (value !== undefined) {
    const texts = valuesFor(fieldNamed(schema, last), value);
    return { stem: value, candidates: texts.map((text) => `${text} `) };
  }
  const candidates = (schema?.fields ?? []).map((field) => {
    const goesOn = field.fieldKind === "map" || (field.fieldKind === "message" && hasFields(field));
    return nameFor(field, last) + (goesOn ? "." : "=");
  });
  return { stem: last, candidates };
}

/** @param text JSON up to the cursor */
export function completeJson(request: DescMessage, text: string): Offer {
  const { path, isAtPropertyKey, previousNode } = getLocation(text, text.length);
  const isInNode = previousNode && previousNode.offset + previousNode.length >= text.length;
  const stem = isInNode ? text.slice(previousNode.offset) : (/\w*$/.exec(text)?.[0] ?? "");
  const typed = stem.replace(/^"/, "");
  let schema: DescMessage | undefined = request;
  let field: DescField | undefined;
  const steps = isAtPropertyKey ? path.slice(0, -1) : path;
  for (let i = 0; i < steps.length; i++) {
    if (typeof steps[i] === "number") continue;
    field = fieldNamed(schema, steps[i] as string);
    // The next step is the map's key. Without one, the cursor is among its keys, which are free.
    const isAmongKeys: boolean = field?.fieldKind === "map" && ++i === steps.length;
    schema = field && hasFields(field) && !isAmongKeys ? field.message : undefined;
  }
  const candidates = isAtPropertyKey
    ? (schema?.fields ?? []).map((one) => `"${nameFor(one, typed)}": `)
    : valuesFor(field, typed).map((value) => (field?.enum ? `"${value}"` : value));
  return { stem, candidates };
}
