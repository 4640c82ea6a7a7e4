// Writes dist/:
//
//   esm/, cjs/   what Node loads, with the main entry point in one file, and the declarations
//   unbundled/   the library in both formats with a file for each module, for all other platforms,
//                whose bundlers can then leave out each file that an app does not use
//   proto/       Google's common protos
//
// Every install from a clone waits for this, so it leaves type checking to `npm run lint`.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve, sep } from "node:path";
import { isGoogleCommon } from "../src/tools/schema/common-protos.js";
import { bundleForNode } from "./bundle-for-node.js";

const require = createRequire(import.meta.url);
const tsc = require.resolve("typescript/bin/tsc");

/** Everything under a folder, with forward slashes on every system. */
function filesIn(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.map((name) => name.replaceAll(sep, "/"));
}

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

// The CommonJS build has no command-line code, so its files name those of the library.
const library = filesIn("dist/cjs").filter(
  (name) => name.endsWith(".js") && !name.startsWith("src/tools/"),
);
for (const name of ["cjs/package.json", ...library.flatMap((n) => [`esm/${n}`, `cjs/${n}`])])
  cpSync(join("dist", name), join("dist/unbundled", name));
await bundleForNode(resolve("dist/unbundled/esm"), { esm: "dist/esm", cjs: "dist/cjs" });

cpSync("conformance/cases", "dist/esm/conformance/cases", { recursive: true });
for (const bin of ["main", "protoc-plugin"]) chmodSync(`dist/esm/src/tools/cli/${bin}.js`, 0o755);

// Users' protos import these, and should not need the 88 MB that Google's come with.
const google = dirname(require.resolve("google-proto-files/package.json"));
for (const name of filesIn(google).filter(isGoogleCommon))
  cpSync(join(google, name), join("dist/proto", name));
cpSync(join(google, "LICENSE"), "dist/proto/google/LICENSE");
