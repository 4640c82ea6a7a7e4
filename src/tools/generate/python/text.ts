// Text from a proto, as Python source.
import type { Documented } from "../api.js";
import { generatedMark } from "../target.js";

/** JSON's escapes are all Python's too. */
export function str(text: string): string {
  return JSON.stringify(text);
}

export function tuple(items: readonly string[]): string {
  return `(${items.join(", ")}${items.length === 1 ? "," : ""})`;
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => line && `    ${line}`);
}

export function docstring(lines: string[]): string[] {
  const [first, ...rest] = lines.map((line) =>
    line.replaceAll("\\", "\\\\").replaceAll('"""', '\\"\\"\\"').trimEnd(),
  );
  if (first === undefined) return [];
  // A quote at the end would run into the closing ones.
  return rest.length === 0 && !first.endsWith('"')
    ? [`"""${first}"""`]
    : [`"""${first}`, ...rest, '"""'];
}

/** Paragraphs for a docstring: the proto's comments and deprecation, and then ours. */
export function documentation({ comments, deprecated }: Documented, own = ""): string[] {
  const paragraphs = [comments, deprecated ? ["Deprecated."] : [], own ? [own] : []];
  return docstring(
    paragraphs.flatMap((lines) => (lines.length > 0 ? ["", ...lines] : [])).slice(1),
  );
}

/** A module, kept from a user's formatter and linter. Python reads an encoding from its first two lines, so they are ours. */
export function module(lines: string[]): string {
  return [`# ${generatedMark}`, "# ruff: noqa", "# fmt: off", ...lines, ""].join("\n");
}
