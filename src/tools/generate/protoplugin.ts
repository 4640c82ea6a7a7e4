import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { DescEnum, DescExtension, DescMessage, DescService } from "@bufbuild/protobuf";
import type { CodeGeneratorRequest, CodeGeneratorResponse } from "@bufbuild/protobuf/wkt";
import type * as Protoplugin from "@bufbuild/protoplugin";
import { findPeer, missingPeer } from "../schema/peers.js";
import type { Files } from "./target.js";
import { runPlugin } from "./tools.js";

// protoplugin may have a copy of @bufbuild/protobuf of its own, whose types are not ours although its
// objects are alike. These are its types with ours put in for its descriptors.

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
  /** The version of protoc-gen-es, and so of the protobuf runtime that its code needs. */
  esVersion: string;
  /** Runs protoc-gen-es as buf would, and gives the files of the messages. */
  generateMessages(request: CodeGeneratorRequest): Files;
  /** The copy that protoc-gen-es uses, so that both give a type the same name. */
  protoplugin: Library;
}

export function loadTypeScriptTools(): TypeScriptTools {
  const manifestPath =
    findPeer("@bufbuild/protoc-gen-es", "package.json") ??
    missingPeer("@bufbuild/protoc-gen-es", "ts", "--lang");
  const require = createRequire(manifestPath);
  const manifest: { version: string; bin: { "protoc-gen-es": string } } = require(manifestPath);
  const script = join(dirname(manifestPath), manifest.bin["protoc-gen-es"]);
  return {
    esVersion: manifest.version,
    generateMessages: (request) => runPlugin(script, request, process.execPath),
    protoplugin: require("@bufbuild/protoplugin"),
  };
}
