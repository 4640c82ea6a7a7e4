import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type Case, CaseFileSchema } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import { recordOf } from "../../../core/base/guards.js";
import { InputError } from "../../files/input-error.js";
import { type Warn, YamlFile } from "../../files/yaml-file.js";
import { readMessage } from "../../files/yaml-message.js";
import { checkCase } from "./check-case.js";

/** The cases that come with the package. The build copies them beside the compiled code. */
export const builtInCases: string = fileURLToPath(
  new URL("../../../../conformance/cases", import.meta.url),
);

const formatVersion = 1;

/** A case, and where it is written. */
export interface LoadedCase {
  spec: Case;
  file: string;
  line: number;
}

/** Reads and checks the cases in these files, and in the YAML files below these folders. */
export function loadCases(paths: readonly string[], warn: Warn = console.warn): LoadedCase[] {
  const byName = new Map<string, LoadedCase>();
  const files = new Map(paths.flatMap(filesAt).map((file) => [resolve(file), file]));
  for (const loaded of [...files.values()].flatMap((file) => loadFile(file, warn))) {
    const twin = byName.get(loaded.spec.name);
    if (twin) {
      throw InputError.at(
        loaded.file,
        loaded.line,
        `the case at ${twin.file}:${twin.line} has the same name`,
      );
    }
    byName.set(loaded.spec.name, loaded);
  }
  return [...byName.values()];
}

function filesAt(path: string): string[] {
  if (!existsSync(path)) throw new InputError(`${path}: there is no such file or folder`);
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: "utf8" })
    // Editors and macOS leave hidden files with the same ending.
    .filter((name) => /\.ya?ml$/i.test(name) && !/(^|[\\/])\./.test(name));
  if (names.length === 0) throw new InputError(`${path}: this folder has no .yaml file`);
  return names.sort().map((name) => join(path, name));
}

/** The cases of a file, of which there is at least one. They are not checked. */
export function readCases(file: YamlFile): Case[] {
  // First, since a newer format's fields would otherwise be reported as mistakes.
  const { format } = recordOf(file.value);
  if (Number(format) > formatVersion)
    file.fail(["format"], `${format} needs a newer protokeel; this one reads ${formatVersion}`);
  if (Number(format) !== formatVersion)
    file.fail(["format"], `a case file must start with "format: ${formatVersion}"`);
  const { cases } = readMessage(CaseFileSchema, file);
  if (cases.length === 0) file.fail(["cases"], "must have at least one case");
  return cases;
}

function loadFile(name: string, warn: Warn): LoadedCase[] {
  const file = new YamlFile(name);
  file.warnOfOpenEnd(warn);
  return readCases(file).map((spec, index) => {
    checkCase(spec, (path, problem) => file.fail(["cases", index, ...path], problem));
    return { spec, file: name, line: file.lineOf(["cases", index]) };
  });
}
