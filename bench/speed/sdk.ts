import { join } from "node:path";
import { generate } from "../../src/generate/generate.js";
import { applyChanges, planChanges } from "../../src/generate/output.js";
import type { Files } from "../../src/generate/target.js";
import { loadSchema } from "../../src/schema/schema.js";
import { repoRoot } from "../../test/support/root.js";
import type { Contender } from "./measure.js";
import { buildFolder } from "./programs.js";

/** Generates the SDK of bench/proto, and gives its folder. */
export function benchSdk(lang: "go" | "python"): string {
  const schema = loadSchema(join(repoRoot, "bench/proto"));
  const files = generate(schema, { lang: [lang], name: "bench" }, () => {}).get(lang) as Files;
  const folder = join(repoRoot, buildFolder, `${lang}-sdk`);
  applyChanges(folder, files, planChanges(folder, files));
  return folder;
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
