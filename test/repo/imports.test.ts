// The direction of imports in src/. An import of a type counts like any other.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { repoRoot } from "../support/root.js";

/** What each part of src/ may import, besides itself and gen/. */
const mayImport = {
  core: [],
  transports: ["core"],
  features: ["core"],
  "entry points": ["core", "transports", "features"],
  tools: ["core", "transports", "features", "entry points"],
};

function partOf(file: string) {
  const [top, folder, below] = file.split("/");
  if (top !== "src") return top;
  return below ? folder : "entry points";
}

function importsOf(file: string) {
  return ts
    .preProcessFile(readFileSync(join(repoRoot, file), "utf8"))
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ".ts"));
}

type Graph = Map<string, string[]>;

function wrongWays(graph: Graph) {
  return [...graph].flatMap(([file, imported]) => {
    const allowed = ["gen", partOf(file), ...mayImport[partOf(file)]];
    return imported.filter((to) => !allowed.includes(partOf(to))).map((to) => `${file} > ${to}`);
  });
}

function cycles(graph: Graph) {
  const found: string[] = [];
  const visited = new Set<string>();
  const visit = (file: string, trail: string[]) => {
    if (trail.includes(file)) found.push([...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const next of graph.get(file) ?? []) visit(next, [...trail, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return found;
}

const source: Graph = new Map(
  readdirSync(join(repoRoot, "src"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => [`src/${name}`, importsOf(`src/${name}`)]),
);

test("src/ has four layers and the entry points", () => {
  expect(new Set([...source.keys()].map(partOf))).toEqual(new Set(Object.keys(mayImport)));
});

test("no file imports from a layer that it may not use", () => {
  expect(wrongWays(source)).toEqual([]);
});

test("no files import each other, however indirectly", () => {
  expect(cycles(source)).toEqual([]);
});

test("the checks find a wrong way and a cycle", () => {
  expect(source.get("src/index.ts")).toContain("src/common.ts");
  const bad: Graph = new Map([
    ["src/core/a.ts", ["src/features/b.ts"]],
    ["src/features/b.ts", ["src/core/a.ts", "conformance/c.ts"]],
  ]);
  expect(wrongWays(bad)).toEqual([
    "src/core/a.ts > src/features/b.ts",
    "src/features/b.ts > conformance/c.ts",
  ]);
  expect(cycles(bad)).toEqual(["src/core/a.ts > src/features/b.ts > src/core/a.ts"]);
});
