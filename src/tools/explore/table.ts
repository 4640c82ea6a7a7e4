// Lays JSON out for a terminal. Nothing is cut short: rows that are too wide become blocks.
import type { JsonValue } from "@bufbuild/protobuf";
import { eastAsianWidth } from "get-east-asian-width";
import { escapeControls } from "../files/terminal-text.js";

const gap = "  ";

/** How many cells a text takes. */
export function widthOf(text: string): number {
  if (text.length > 1000 || !/[^ -~]/.test(text)) return text.length;
  const shown = [...text.replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, "")];
  return shown.reduce((sum, char) => sum + eastAsianWidth(char.codePointAt(0) as number), 0);
}

function line(cells: readonly string[], widths: readonly number[]): string {
  const padded = cells.map((cell, i) =>
    i === cells.length - 1
      ? cell
      : cell + " ".repeat(Math.max(0, (widths[i] ?? 0) - widthOf(cell))),
  );
  return padded.join(gap).trimEnd();
}

/** Lines whose cells stand below one another. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const escaped = rows.map((row) => row.map(escapeControls));
  const widths: number[] = [];
  for (const row of escaped) {
    for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, widthOf(cell));
  }
  return escaped.map((row) => line(row, widths));
}

const isNested = (value: JsonValue): boolean => typeof value === "object" && value !== null;

/** Each value that has none inside it, with its path. A list of such values is one. */
function leavesOf(value: JsonValue, path = ""): [path: string, text: string][] {
  if (!isNested(value)) return [[path || "value", value === "" ? '""' : `${value}`]];
  if (Object.keys(value as object).length === 0) return [[path, JSON.stringify(value)]];
  if (!Array.isArray(value)) {
    const entries = Object.entries(value as Record<string, JsonValue>);
    return entries.flatMap(([key, item]) => leavesOf(item, path ? `${path}.${key}` : key));
  }
  const isPlain = value.every((item) => !isNested(item) && /^[^,\n]+$/.test(`${item}`));
  if (isPlain) return [[path || "value", value.join(", ")]];
  return value.flatMap((item, i) => leavesOf(item, `${path}[${i}]`));
}

/** A line for each value, and more for a text that has several. */
function block(value: JsonValue): string[] {
  const rows = leavesOf(value).flatMap(([path, text]) =>
    text.split("\n").map((part, i) => [i === 0 ? path : "", part]),
  );
  return rows.length === 1 && !rows[0]?.[0] ? [rows[0]?.[1] as string] : aligned(rows);
}

/** Rows that arrive in batches. The heading is written again whenever the columns change. */
export class Table {
  readonly #room: number;
  readonly #slack: number;
  #widths = new Map<string, number>();
  #heading = "";
  #isEmpty = true;

  /**
   * @param room the terminal's width
   * @param slack added to a column, so that a number that gains a digit does not bring a new heading
   */
  constructor(room: number, slack = 0) {
    this.#room = room;
    this.#slack = slack;
  }

  add(rows: readonly JsonValue[]): string[] {
    if (rows.length === 0) return [];
    const cells = rows.map(
      (row) =>
        new Map(leavesOf(row).map(([path, text]) => [escapeControls(path), escapeControls(text)])),
    );
    const widths = new Map(this.#widths);
    for (const [name, text] of cells.flatMap((row) => [...row])) {
      const wanted = Math.max(widthOf(name), widthOf(text));
      if (wanted > (this.#widths.get(name) ?? -1))
        widths.set(name, Math.max(widths.get(name) ?? 0, wanted + this.#slack));
    }
    const names = [...widths.keys()];
    const sizes = [...widths.values()];
    const fits = sizes.reduce((sum, size) => sum + gap.length + size, -gap.length) <= this.#room;
    const heading = fits ? line(names, sizes) : "";
    const lines = fits
      ? [
          ...(heading === this.#heading ? [] : ["", heading]),
          ...cells.map((row) =>
            line(
              names.map((name) => row.get(name) ?? ""),
              sizes,
            ),
          ),
        ]
      : rows.flatMap((row) => ["", ...block(row)]);
    if (this.#isEmpty && lines[0] === "") lines.shift();
    if (fits) this.#widths = widths;
    this.#heading = heading;
    this.#isEmpty = false;
    return lines;
  }
}

const isRows = (value: JsonValue): value is JsonValue[] =>
  Array.isArray(value) && value.length > 0 && value.every(isNested);

/** One result: its values, and then a table for each of its lists of messages. */
export function resultLines(result: JsonValue, room: number): string[] {
  if (isRows(result)) return new Table(room).add(result);
  if (!isNested(result)) return `${result}`.split("\n").map(escapeControls);
  const entries = Object.entries(result as Record<string, JsonValue>);
  const lists = entries.filter(([, value]) => isRows(value));
  if (lists.length === 0 || Array.isArray(result)) return block(result);
  const rest = entries.filter(([, value]) => !isRows(value));
  const parts = lists.map(([name, rows]) => [
    `${escapeControls(name)}:`,
    ...new Table(room - gap.length).add(rows as JsonValue[]).map((text) => text && gap + text),
  ]);
  if (rest.length > 0) parts.unshift(block(Object.fromEntries(rest)));
  return parts.flatMap((part) => ["", ...part]).slice(1);
}
