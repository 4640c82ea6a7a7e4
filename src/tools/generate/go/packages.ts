// Puts each proto file that an SDK carries in a Go package.
import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import { isImportPath, parseGoPackage } from "./imported.js";
import { type GoPackage, packageName } from "./syntax.js";

/** Folders that Go treats specially, or that Windows cannot have. */
const specialFolder = /^(internal|vendor|testdata|con|prn|aux|nul|com\d|lpt\d)$/;
/** protoc-gen-go imports a package by its folder's name, which its own variables would hide. */
const hiddenFolder = /^(?!v\d)(\w\w?|out|num|init|main)$/;

function wantedPackage(proto: FileDescriptorProto, module: string, sdk: string): GoPackage {
  const own = parseGoPackage(proto.options?.goPackage ?? "");
  const inside = own.path.startsWith(`${module}/`) ? own.path.slice(module.length + 1) : "";
  if (isImportPath(inside) && !/^protokeel(\/|$)|(^|\/)(internal|vendor)(\/|$)/.test(inside))
    return own;
  const folders = (proto.package || `${sdk}pb`)
    .toLowerCase()
    .split(".")
    .map((part, i, { length }) => {
      if (part.startsWith("_")) return `pb${part}`;
      const isHidden = i === length - 1 && hiddenFolder.test(part);
      return specialFolder.test(part) || isHidden ? `${part}pb` : part;
    });
  return parseGoPackage([module, "gen", ...folders].join("/"));
}

function reaches(edges: Map<string, Set<string>>, from: string, to: string): boolean {
  const seen = new Set([from]);
  for (const at of seen) for (const next of edges.get(at) ?? []) seen.add(next);
  return seen.has(to);
}

/**
 * There is one Go package for each proto package, except where those import each other, as Go's
 * cannot. There a file goes one layer up from each file of the cycle's other packages that it imports.
 *
 * @param protos each after its imports
 */
export function assignPackages(
  protos: FileDescriptorProto[],
  module: string,
  sdk: string,
): Map<string, GoPackage> {
  const byPath = new Map<string, GoPackage>();
  const wanted = new Map<string, GoPackage>();
  const edges = new Map<string, Set<string>>();
  for (const proto of protos) {
    const own = wantedPackage(proto, module, sdk);
    byPath.set(own.path, byPath.get(own.path) ?? own);
    wanted.set(proto.name, byPath.get(own.path) as GoPackage);
    const imports = edges.get(own.path) ?? new Set();
    for (const name of proto.dependency) imports.add(wanted.get(name)?.path ?? own.path);
    edges.set(own.path, imports);
  }
  const layers = new Map<string, number>();
  const layersOf = new Map<string, Set<number>>();
  for (const { name, dependency } of protos) {
    const { path } = wanted.get(name) as GoPackage;
    const below = dependency.map((other) => {
      const otherPath = wanted.get(other)?.path;
      if (otherPath === undefined || !reaches(edges, otherPath, path)) return 0;
      return (layers.get(other) ?? 0) + Number(otherPath !== path);
    });
    const layer = Math.max(0, ...below);
    layers.set(name, layer);
    layersOf.set(path, (layersOf.get(path) ?? new Set<number>()).add(layer));
  }
  return new Map(
    [...wanted].map(([file, { path, name }]) => {
      const rank = [...(layersOf.get(path) ?? [])].filter((n) => n < (layers.get(file) ?? 0));
      if (rank.length === 0) return [file, { path, name }];
      // No proto package gives a folder with a dash.
      const part = `part-${rank.length + 1}`;
      return [file, { path: `${path}/${part}`, name: packageName(name + part, "pb") }];
    }),
  );
}
