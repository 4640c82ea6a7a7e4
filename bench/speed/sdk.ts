import { join } from "node:path";
import { generateInto } from "../../test/support/generate-into.js";
import { repoRoot } from "../../test/support/root.js";
import type { Contender } from "./measure.js";
import { buildFolder } from "./programs.js";

/** Generates the SDK of bench/proto, and gives its folder. */
export function benchSdk(lang: "go" | "python"): string {
  const folder = join(repoRoot, buildFolder, `${lang}-sdk`);
  return generateInto(folder, join(repoRoot, "bench/proto"), lang, { name: "bench" });
}

/** The three clients of a worker, which takes the server's URL and the kind of client. */
export function besideConnect(connect: string, worker: string[]): Contender[] {
  const names = {
    bare: connect,
    "by-hand": `${connect}, token and deadline`,
    protokeel: "protokeel",
  };
  return Object.entries(names).map(([kind, name]) => ({
    name,
    command: (url) => [...worker, url, kind],
  }));
}
