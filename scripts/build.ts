// Writes dist/: the package as ES modules and as CommonJS, each with its declarations.
// Every install from a clone waits for this, so it leaves type checking to `npm run lint`.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
for (const project of ["tsconfig.esm.json", "tsconfig.cjs.json"]) {
  // Errors go to standard error, as the output of `npm pack` is read by programs.
  const { status } = spawnSync(process.execPath, [tsc, "--project", project, "--noCheck"], {
    stdio: ["ignore", process.stderr, process.stderr],
  });
  if (status !== 0) process.exit(1);
}
// Node, TypeScript and bundlers all ask the package.json nearest to a file.
writeFileSync("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');
cpSync("conformance/cases", "dist/esm/conformance/cases", { recursive: true });
chmodSync("dist/esm/src/cli/main.js", 0o755);
