// Writes dist/: the package as ES modules and as CommonJS, each with its declarations.
// Every install from a clone waits for this, so it leaves type checking to `npm run lint`.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, sep } from "node:path";
import { isGoogleCommon } from "../src/tools/schema/common-protos.js";

const require = createRequire(import.meta.url);
const tsc = require.resolve("typescript/bin/tsc");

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
for (const bin of ["main", "protoc-plugin"]) chmodSync(`dist/esm/src/tools/cli/${bin}.js`, 0o755);

// Users' protos import these, and should not need the 88 MB that Google's come with.
const google = dirname(require.resolve("google-proto-files/package.json"));
const names = readdirSync(google, { recursive: true, encoding: "utf8" });
for (const name of names.filter((path) => isGoogleCommon(path.replaceAll(sep, "/"))))
  cpSync(join(google, name), join("dist/proto", name));
cpSync(join(google, "LICENSE"), "dist/proto/google/LICENSE");
