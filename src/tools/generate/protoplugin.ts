// Loads @bufbuild/protoplugin and protoc-gen-es, which are optional peers.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction } from "node:vm";
import type { DescEnum, DescExtension, DescMessage, DescService } from "@bufbuild/protobuf";
import type {
  CodeGeneratorRequest,
  CodeGeneratorResponse,
  SourceCodeInfo,
} from "@bufbuild/protobuf/wkt";
import type * as Protoplugin from "@bufbuild/protoplugin";
import { findPeer, missingPeer } from "../schema/peers.js";
import { locationAt } from "../schema/source.js";

// protoplugin may have a copy of @bufbuild/protobuf of its own, whose types are not ours although its
// objects are alike. These are its types with ours in those places.

export interface Plugin extends Omit<Protoplugin.Plugin, "run"> {
  run(request: CodeGeneratorRequest): CodeGeneratorResponse;
}

export interface GeneratedFile
  extends Omit<Protoplugin.GeneratedFile, "importSchema" | "importShape"> {
  importSchema(
    desc: DescMessage | DescEnum | DescExtension | DescService,
    typeOnly?: boolean,
  ): Protoplugin.ImportSymbol;
  importShape(desc: DescMessage | DescEnum): Protoplugin.ImportSymbol;
}

interface Library {
  runNodeJs(plugin: Plugin): void;
  createEcmaScriptPlugin(init: {
    name: string;
    version: string;
    generateTs(schema: { generateFile(name: string): GeneratedFile }): void;
  }): Plugin;
}

export function loadProtoplugin(): Library {
  const path = findPeer("@bufbuild/protoplugin");
  return createRequire(import.meta.url)(
    path ?? missingPeer("@bufbuild/protoplugin", "the buf plugin"),
  );
}

export interface TypeScriptTools {
  protocGenEs: Plugin;
  /** The copy that protoc-gen-es uses, so that both give a type the same name. */
  protoplugin: Library;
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
