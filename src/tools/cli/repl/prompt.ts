// The REPL at a terminal: line editing, Tab and the keys.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface, type Interface } from "node:readline";
import { complete } from "../complete.js";
import { expandHome } from "../config.js";
import type { Shell } from "../shell.js";
import { historySize } from "./history.js";
import type { Lines } from "./lines.js";

function pathsFrom(stem: string): string[] {
  const folder = stem.slice(0, stem.lastIndexOf("/") + 1);
  const real = expandHome(folder) || ".";
  const start = stem.slice(folder.length);
  try {
    return readdirSync(real)
      .filter(
        (name) => name.startsWith(start) && (start || name[0] !== ".") && !/\p{C}/u.test(name),
      )
      .map((name) => {
        const isFolder = statSync(join(real, name), { throwIfNoEntry: false })?.isDirectory();
        const rest = name.slice(start.length).replace(/[\s'"\\#{[]/g, "\\$&");
        return stem + rest + (isFolder ? "/" : " ");
      });
  } catch {
    return [];
  }
}

export interface PromptHooks {
  history: string[];
  /** What has been typed of this action on earlier lines, or nothing while an action runs. */
  earlier(): string | undefined;
  onInterrupt(): void;
}

export function openPrompt(shell: Shell, lines: Lines, hooks: PromptHooks): Interface {
  const { stdin: input, stdout, stderr } = shell.terminal;
  const offer = async (line: string): Promise<[string[], string]> => {
    const earlier = hooks.earlier();
    if (earlier === undefined) return [[], ""];
    const { stem, candidates, isPath } = await complete(shell, "repl", earlier + line);
    return [isPath ? pathsFrom(stem) : candidates, stem];
  };
  const prompt = createInterface({
    input,
    // With the results in a file, the prompt must still be seen.
    output: stdout.isTTY ? stdout : stderr,
    terminal: true,
    history: hooks.history,
    historySize,
    removeHistoryDuplicates: true,
    completer(line: string, done: (error: null, result: [string[], string]) => void) {
      void offer(line).then((result) => done(null, result));
    },
  });
  return prompt
    .on("SIGCONT", () => prompt.prompt(true))
    .on("line", (line) => lines.push(line))
    .on("close", () => lines.close())
    .on("SIGINT", hooks.onInterrupt);
}
