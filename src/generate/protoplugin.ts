// Loads @bufbuild/protoplugin and protoc-gen-es, which are optional peers.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction } from "node:vm";
import type { SourceCodeInfo } from "@bufbuild/protobuf/wkt";
import type * as Protoplugin from "@bufbuild/protoplugin";
import { findPeer, missingPeer } from "../schema/peers.js";
import { locationAt } from "../schema/source.js";

export function loadProtoplugin(): typeof Protoplugin {
  const path = findPeer("@bufbuild/protoplugin");
  return createRequire(import.meta.url)(
    path ?? missingPeer("@bufbuild/protoplugin", "the buf plugin"),
  );
}

export interface TypeScriptTools {
  protocGenEs: Protoplugin.Plugin;
  /** The copy that protoc-gen-es uses, so that both give a type the same name. */
  protoplugin: typeof Protoplugin;
}

let tools: TypeScriptTools | undefined;

export function loadTypeScriptTools(): TypeScriptTools {
  if (tools) return tools;
  const path =
    findPeer("@bufbuild/protoc-gen-es", "dist/cjs/src/protoc-gen-es-plugin.js") ??
    missingPeer("@bufbuild/protoc-gen-es", "--lang ts");
  const require = createRequire(path);
  const folder = dirname(require.resolve("@bufbuild/protoplugin"));
  // For each type that it prints, protoplugin names all the types of its file again, and reads
  // through all its comments. A file of 2,000 methods then takes minutes. These change no output.
  wrapInner(join(folder, "names.js"), "allNames", (allNames) => {
    const known = new WeakMap<object, unknown>();
    return (file: object) => known.get(file) ?? known.set(file, allNames(file)).get(file);
  });
  wrapInner(join(folder, "source-code-info.js"), "findComments", (findComments) => {
    return (info: SourceCodeInfo | undefined, at: number[]) =>
      findComments(info && { ...info, location: [locationAt(info, at) ?? []].flat() }, at);
  });
  tools = { protocGenEs: require(path).protocGenEs, protoplugin: require("@bufbuild/protoplugin") };
  return tools;
}

type Inner = (...args: unknown[]) => unknown;

/** Wraps a function that a CommonJS module keeps to itself. A version without it is left as it is. */
function wrapInner(path: string, name: string, wrap: (inner: Inner) => unknown): void {
  if (!existsSync(path)) return;
  const require = createRequire(path);
  const code = `${readFileSync(path, "utf8")}\nif (typeof ${name} === "function") ${name} = wrap(${name});`;
  const exports = {};
  compileFunction(code, ["exports", "require", "wrap"], { filename: path })(exports, require, wrap);
  Object.assign(require(path), exports);
}
