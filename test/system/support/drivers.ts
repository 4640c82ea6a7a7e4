import { join } from "node:path";
import { repoRoot } from "../../support/root.js";

/** The command for a driver that is written in TypeScript, by its path in the repository. */
export function typeScriptDriver(path: string, ...args: string[]) {
  return [process.execPath, "--import", "tsx", join(repoRoot, path), ...args];
}
