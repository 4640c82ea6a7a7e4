// The reference page, from the actions' definitions. `npm run generate` writes it to docs/.

import { markdownLiteral } from "../files/markdown.js";
import type { Flag } from "./action.js";
import { connectionFlags, connectionGroups } from "./connection-flags.js";
import {
  argumentUsage,
  type Definition,
  flagUsage,
  formOf,
  helpOf,
  isIn,
  type Mode,
  pluginFlag,
} from "./form.js";

function code(text: string): string {
  return text.includes("`") ? markdownLiteral(text) : `\`${text.replaceAll("|", "\\|")}\``;
}

function fenced(language: string, lines: readonly string[]): string {
  const longest = Math.max(2, ...(lines.join().match(/`+/g) ?? []).map(({ length }) => length));
  const fence = "`".repeat(longest + 1);
  return [fence + language, ...lines, fence].join("\n");
}

function table(title: string, rows: [usage: string, help: string][]): string[] {
  const lines = rows.map(([usage, help]) => `| ${code(usage)} | ${markdownLiteral(help)} |`);
  return rows.length > 0 ? [[`| ${title} | meaning |`, "| --- | --- |", ...lines].join("\n")] : [];
}

function flagTable(flags: [string, Flag][]): string[] {
  return table(
    "flag",
    flags.map(([key, flag]) => [flagUsage(key, flag), helpOf(flag)]),
  );
}

function usageOf(action: Definition, mode: Mode): string {
  const { args, flags } = formOf(action, mode);
  const words = [action.name, ...args.map((argument) => argumentUsage(...argument))];
  if (flags.length > 0) words.push("[flags]");
  return `${mode === "command" ? "protokeel" : ">"} ${words.join(" ")}`;
}

function section(action: Definition): string[] {
  const modes = (["command", "repl"] as const).filter((mode) => isIn(mode, action));
  const { args, flags } = formOf(action, modes[0] as Mode);
  const hasAll = Object.values(connectionFlags).every((one) =>
    flags.some(([, flag]) => flag === one),
  );
  const own = flags.filter(([key, flag]) => !hasAll || connectionFlags[key] !== flag);
  const summary = action.summary.replace(/^./, (letter) => letter.toUpperCase());
  const shared = hasAll ? " It takes the [connection flags](#connection-flags)." : "";
  return [
    `## ${action.name}`,
    fenced(
      "text",
      modes.map((mode) => usageOf(action, mode)),
    ),
    markdownLiteral([`${summary}.`, action.details, action.advice].filter(Boolean).join(" ")) +
      shared,
    ...table(
      "argument",
      args.map(([key, argument]) => [argumentUsage(key, argument), helpOf(argument)]),
    ),
    ...flagTable(own),
    ...(action.examples ? [fenced(action.only === "repl" ? "text" : "sh", action.examples)] : []),
  ];
}

export function referenceOf(actions: readonly Definition[]): string {
  const blocks = [
    "# Command reference",
    "`protokeel help --markdown` writes this page, with the actions of your plugins too. A line that starts with `>` is the form\nfor the REPL. Every command also takes these:",
    ...flagTable([
      ["plugin", pluginFlag],
      ["help", { short: "h", help: "show its help" }],
    ]),
    ...actions.flatMap(section),
    "## Connection flags",
    "Their long names are also the keys of a profile.",
    ...Object.entries(connectionGroups).flatMap(([title, flags]) => [
      `### ${title}`,
      ...flagTable(Object.entries(flags)),
    ]),
  ];
  return `${blocks.join("\n\n")}\n`;
}
