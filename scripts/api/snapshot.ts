// Writes the snapshot of the public API from dist/. With --check, fails if the snapshot differs
// from what it would write. Either way, fails if a public type uses `any`.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";
import { describeEntry } from "./describe-entry.js";

const snapshotPath = "api/public-api.txt";

interface Manifest {
  name: string;
  /** A string is a plain file. Code has conditions, among them `import.types`. */
  exports: Record<string, string | { import?: { types?: string } }>;
}

const manifest: Manifest = JSON.parse(readFileSync("package.json", "utf8"));
const entries = Object.entries(manifest.exports).flatMap(([subpath, target]) => {
  if (typeof target === "string" && !/\.[cm]?js$/.test(target)) return [];
  const types = typeof target === "string" ? undefined : target.import?.types;
  if (!types) throw new Error(`package.json: exports["${subpath}"] needs import.types`);
  return [{ name: posix.join(manifest.name, subpath), types }];
});

const program = ts.createProgram(
  entries.map(({ types }) => types),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, strict: true, types: [] },
);

const sections = entries.map(({ name, types }) => {
  const { text, usingAny } = describeEntry(program, types);
  if (usingAny.length > 0) {
    console.error(`${name}: public types must not use "any": ${usingAny.join(", ")}`);
    process.exitCode = 1;
  }
  return `==== ${name} ====\n\n${text}\n`;
});
const snapshot = ['The public API, as written by "npm run api".\n', ...sections].join("\n");

if (!process.argv.includes("--check")) {
  writeFileSync(snapshotPath, snapshot);
} else if (!existsSync(snapshotPath) || readFileSync(snapshotPath, "utf8") !== snapshot) {
  spawnSync("diff", ["-u", snapshotPath, "-"], { input: snapshot, stdio: ["pipe", 2, 2] });
  console.error(`The public API differs from ${snapshotPath}. If you mean it, run "npm run api".`);
  process.exitCode = 1;
}
