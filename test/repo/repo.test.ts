// Rules of the repository that no compiler or linter holds.
import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { version } from "../../src/core/base/version.js";
import * as nodeEntry from "../../src/index.js";
import * as webEntry from "../../src/web.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const read = (path: string) => readFileSync(join(root, path), "utf8");

test("the version in the source is the package's", () => {
  expect(version).toBe(JSON.parse(read("package.json")).version);
});

test("nothing that the browser entry point reaches imports a module of Node", async () => {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["src/web.ts"],
    bundle: true,
    // This leaves Node's modules unresolved, with or without the "node:" prefix.
    platform: "node",
    format: "esm",
    metafile: true,
    write: false,
  });
  const imports = Object.entries(metafile.inputs).flatMap(([from, input]) =>
    input.imports.map(({ path, external }) => ({ from, path, external })),
  );
  expect(imports).not.toEqual([]);
  expect(imports.filter(({ path, external }) => external && isBuiltin(path))).toEqual([]);
});

test("neither entry point reaches the command line, its tools or REST", async () => {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: ["src/index.ts", "src/web.ts"],
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    metafile: true,
    outdir: "unused",
    write: false,
  });
  const reached = Object.keys(metafile.inputs);
  expect(reached).toContain("src/core/client/client.ts");
  expect(reached.filter((path) => /^src\/(tools|transports\/rest)\//.test(path))).toEqual([]);
});

test("both entry points have the same exports, as they share one declaration file", () => {
  expect(Object.keys(webEntry).sort()).toEqual(Object.keys(nodeEntry).sort());
});

test("the lock file names no registry, so that it installs from the user's own", () => {
  const { packages } = JSON.parse(read("package-lock.json"));
  // "npm install --omit-lockfile-registry-resolved" takes these out.
  expect(Object.keys(packages).filter((path) => packages[path].resolved)).toEqual([]);
});

test("the manifests and LICENSE name the same licence", () => {
  expect({
    notice: /^SPDX-License-Identifier: (.*)/.exec(read("LICENSE"))?.[1],
    npm: JSON.parse(read("package.json")).license,
    lock: JSON.parse(read("package-lock.json")).packages[""].license,
    python: /^license = "(.*)"/m.exec(read("runtimes/python/pyproject.toml"))?.[1],
  }).toEqual({ notice: "Apache-2.0", npm: "Apache-2.0", lock: "Apache-2.0", python: "Apache-2.0" });
});
