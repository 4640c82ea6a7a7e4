import { execFile } from "node:child_process";
import { delimiter, join } from "node:path";
import { repoRoot } from "../../support/root.js";

export { repoRoot };

/** The folder of this repository's own tools, such as buf and tsc. */
export const repoTools = join(repoRoot, "node_modules/.bin");

// A user's shell has none of what `npm run`, vitest or a git hook adds, but it does know the way
// to the registry.
const isAdded = (name: string) =>
  /^(npm_|GIT_|NODE$|NODE_(ENV|OPTIONS|PATH)$)/.test(name) &&
  !/^npm_config_.*(registry|proxy|cache|userconfig)/.test(name);
const userEnv = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isAdded(name)));
const userPath = (process.env.PATH ?? "")
  .split(delimiter)
  .filter((folder) => !folder.includes("node_modules"));

/** The variables of a user's shell, with `first` ahead of PATH. */
export function userEnvironment(...first: string[]) {
  return { ...userEnv, PATH: [...first, ...userPath].join(delimiter) };
}

/** Runs commands in a folder, with `first` ahead of PATH. A failure quotes all that was printed. */
export function shell(cwd: string, ...first: string[]) {
  const env = userEnvironment(...first);
  return (command: string, ...args: string[]) =>
    new Promise<string>((resolve, reject) =>
      execFile(command, args, { cwd, env, timeout: 900_000 }, (error, stdout) =>
        error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout.trim()),
      ),
    );
}
