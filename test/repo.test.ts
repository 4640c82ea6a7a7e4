// Rules of the repository that no compiler or linter holds.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, posix } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import ts from "typescript";
import { expect, test } from "vitest";
import { version } from "../src/base/version.js";
import * as nodeEntry from "../src/index.js";
import * as webEntry from "../src/web.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const read = (path: string) => readFileSync(join(root, path), "utf8");

/** The folders of src/, lowest first. The entry points come between the library and the tools. */
const layers = [
  "base",
  "errors",
  "policy",
  "retry",
  "auth",
  "wire",
  "call",
  "node",
  "client",
  "files",
  "lists",
  "operations",
  "resume",
  "load",
  "grpc",
  "rest",
  "oauth",
  "otel",
  "validate",
  "testing",
  "schema",
  "generate",
  "inspect",
  "mock",
  "explore",
  "cli",
];

test("the version in the source is the package's", () => {
  expect(version).toBe(JSON.parse(read("package.json")).version);
});

test("every folder of src/ has a place among the layers", () => {
  const entries = readdirSync(join(root, "src"), { withFileTypes: true });
  const folders = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);
  expect(folders.sort()).toEqual([...layers].sort());
});

test("no folder of src/ imports from a higher one, even a type", () => {
  const height = (path: string) =>
    path.includes("/") ? layers.indexOf(path.split("/")[0]) : layers.indexOf("schema") - 0.5;
  const files = readdirSync(join(root, "src"), { recursive: true, encoding: "utf8" });
  const imports = files
    .filter((file) => file.endsWith(".ts"))
    .flatMap((from) =>
      ts
        .preProcessFile(read(`src/${from}`))
        .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
        .map(({ fileName }) => ({ from, to: posix.join(posix.dirname(from), fileName) })),
    );
  expect(imports).not.toEqual([]);
  expect(imports.filter(({ from, to }) => height(to) > height(from))).toEqual([]);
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
  const reached = new Set(Object.keys(metafile.inputs).map((path) => path.split("/")[1]));
  const apart = ["files", "rest", ...layers.slice(layers.indexOf("schema"))];
  expect(reached).toContain("client");
  expect(apart.filter((folder) => reached.has(folder))).toEqual([]);
});

test("both entry points have the same exports, as they share one declaration file", () => {
  expect(Object.keys(webEntry).sort()).toEqual(Object.keys(nodeEntry).sort());
});

test("the lock file names no registry, so that it installs from the user's own", () => {
  const { packages } = JSON.parse(read("package-lock.json"));
  // "npm install --omit-lockfile-registry-resolved" takes these out.
  expect(Object.keys(packages).filter((path) => packages[path].resolved)).toEqual([]);
});
