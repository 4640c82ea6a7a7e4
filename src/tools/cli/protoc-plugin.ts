#!/usr/bin/env node
// protoc-gen-protokeel: the generator as a plugin for buf or protoc. Its options are the flags of
// `protokeel generate`, with "_" for "-".
import { create } from "@bufbuild/protobuf";
import {
  type CodeGeneratorRequest,
  type CodeGeneratorResponse,
  CodeGeneratorResponse_Feature,
  CodeGeneratorResponseSchema,
  Edition,
} from "@bufbuild/protobuf/wkt";
import { version } from "../../core/base/version.js";
import { messageOf } from "../../core/errors/failure.js";
import { FlagError, InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { onlyLastCounts } from "../files/repeated.js";
import { generate, type Settings } from "../generate/generate.js";
import { camelCase } from "../generate/names.js";
import { loadProtoplugin } from "../generate/protoplugin.js";
import { schemaOf } from "../schema/schema.js";
import { printable } from "../suite/reports/text.js";

const lists = ["lang", "go_import"];
const singles = [
  "policy",
  "name",
  "package_version",
  "ts_package",
  "ts_runtime",
  "go_module",
  "python_package",
];

function note(line: string): void {
  console.error(printable(line));
}

/** The option that stands for a flag: `--go-module` is `go_module`. */
function optionOf(flag: string): string {
  return flag.slice("--".length).replaceAll("-", "_");
}

function settingsOf(parameter: string): Settings {
  const settings: Record<string, string | string[]> = {};
  for (const option of parameter.split(",").filter(Boolean)) {
    const [, key = "", value] = /^([^=]*)(?:=(.+))?/s.exec(option) ?? [];
    const keys = [...lists, ...singles];
    if (!keys.includes(key)) {
      const hint = didYouMean(key, keys) || `; use ${keys.join(", ")}, each as NAME=VALUE`;
      throw new InputError(`${key} is not an option${hint}`);
    }
    if (value === undefined) throw new InputError(`${key} needs a value, as in ${key}=VALUE`);
    const name = camelCase(key.split("_"));
    if (singles.includes(key) && (settings[name] ?? value) !== value) note(onlyLastCounts(key));
    settings[name] = lists.includes(key) ? [...(settings[name] ?? []), value] : value;
  }
  const { lang } = settings;
  if (!Array.isArray(lang))
    throw new InputError("name each language in an option, such as lang=go");
  return { ...settings, lang };
}

function run({
  parameter,
  protoFile,
  fileToGenerate,
}: CodeGeneratorRequest): CodeGeneratorResponse {
  const { PROTO3_OPTIONAL, SUPPORTS_EDITIONS } = CodeGeneratorResponse_Feature;
  const response = {
    supportedFeatures: BigInt(PROTO3_OPTIONAL | SUPPORTS_EDITIONS),
    minimumEdition: Edition.EDITION_PROTO2,
    maximumEdition: Edition.EDITION_2024,
  };
  try {
    const settings = settingsOf(parameter);
    const schema = schemaOf(protoFile, fileToGenerate);
    if (schema.services.length === 0)
      throw new InputError(`these files have no service. ${wholeApi}`);
    const file = [...generate(schema, settings, note)].flatMap(([lang, files]) =>
      [...files].map(([path, content]) => ({ name: `${lang}/${path}`, content })),
    );
    return create(CodeGeneratorResponseSchema, { ...response, file });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const message =
      error instanceof FlagError ? `${optionOf(error.flag)} ${error.problem}` : error.message;
    return create(CodeGeneratorResponseSchema, { ...response, error: printable(message) });
  }
}

const wholeApi =
  "An SDK needs all its files at once: in buf.gen.yaml, give the plugin strategy: all";

try {
  loadProtoplugin().runNodeJs({ name: "protoc-gen-protokeel", version, run });
} catch (error) {
  console.error(`protoc-gen-protokeel: ${messageOf(error)}`);
  process.exitCode = 2;
}
