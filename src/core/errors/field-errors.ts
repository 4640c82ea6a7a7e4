import { SdkError } from "./sdk-error.js";

/** A subscript in brackets, whose content is captured, or else a field's name. */
const pathStep = /\[("(?:[^"\\]|\\.)*"|[^\]]*)\]|[^.[\]]+/g;

/** Splits `order.line_items[0].labels["a.b"]` into order, lineItems, 0, labels and a.b. */
function steps(path: string): string[] {
  return [...path.matchAll(pathStep)].map(([name, subscript]) =>
    subscript === undefined ? camelCase(name) : unquote(subscript),
  );
}

function camelCase(name: string): string {
  return name.replace(/_+(.)/g, (_match, letter: string) => letter.toUpperCase());
}

function unquote(key: string): string {
  const quoted = /^(["'])(.*)\1$/.exec(key)?.[2];
  return quoted === undefined ? key : quoted.replace(/\\(.)/g, "$1");
}

/**
 * An error's violations by form field. A field has the path of the generated TypeScript types, with
 * dots throughout, as form libraries have it: `lineItems.0.sku`. Anything but an `SdkError` has none.
 *
 * @param options `under` names the part of the request that the form edits. Paths start there, and
 * violations of that part as a whole, or of anything outside it, come under the key "".
 *
 * @example
 * const errors = fieldErrors(error, { under: "order" }); // { quantity: "must be from 1 to 100" }
 */
export function fieldErrors(
  error: unknown,
  options: { under?: string | undefined } = {},
): Partial<Record<string, string>> {
  const prefix = steps(options.under ?? "");
  // With no prototype, a field named "constructor" is like any other.
  const byField: Record<string, string> = Object.create(null);
  const violations = error instanceof SdkError ? error.violations : [];
  for (const { field, description } of violations) {
    const path = steps(field);
    const isInside = prefix.every((step, i) => step === path[i]);
    const key = isInside ? path.slice(prefix.length).join(".") : "";
    const text = isInside || !field ? description : `${field}: ${description}`;
    byField[key] = byField[key] ? `${byField[key]}; ${text}` : text;
  }
  return byField;
}
