// The generator, as the command and the buf plugin share it.
import { FlagError, InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { onlyLastCounts } from "../files/repeated.js";
import { readOverlay } from "../schema/overlay-file.js";
import type { Schema } from "../schema/schema.js";
import { describeApi } from "./api.js";
import { generateGo } from "./go/index.js";
import { withFileList } from "./output.js";
import { generatePython } from "./python/index.js";
import { generateServiceConfig } from "./service-config/index.js";
import type { Files, Target, TargetOptions } from "./target.js";
import { generateTs } from "./ts/index.js";

const targets = new Map<string, Target>([
  ["ts", generateTs],
  ["go", generateGo],
  ["python", generatePython],
  ["service-config", generateServiceConfig],
]);

/** The command's flags, which are also the plugin's options. */
export interface Settings
  extends Pick<TargetOptions, "tsPackage" | "tsRuntime" | "goModule" | "pythonPackage"> {
  lang: string[];
  /** The path of an overlay file. */
  policy?: string;
  name?: string;
  packageVersion?: string;
  /** Each as PROTO=IMPORT. */
  goImport?: string[];
}

function check(flag: string, value: string, pattern: RegExp, allowed: string): string {
  if (pattern.test(value)) return value;
  throw new FlagError(flag, `must be ${allowed}, got ${JSON.stringify(value)}`);
}

function targetOf(lang: string): Target {
  const target = targets.get(lang);
  if (target) return target;
  const names = [...targets.keys()];
  throw new FlagError(
    "--lang",
    `must be any of ${names.join(", ")}, got ${JSON.stringify(lang)}${didYouMean(lang, names)}`,
  );
}

function goImportsOf(pairs: string[], note: TargetOptions["note"]): Map<string, string> {
  const imports = new Map<string, string>();
  for (const pair of pairs) {
    check("--go-import", pair, /^[^=]+=[^=]+$/, "PROTO=IMPORT");
    const [proto = "", path = ""] = pair.split("=");
    if ((imports.get(proto) ?? path) !== path) note(onlyLastCounts(`--go-import ${proto}`));
    imports.set(proto, path);
  }
  return imports;
}

/** Makes each language's package, by the name of its folder. */
export function generate(
  schema: Schema,
  { lang, policy, name, packageVersion = "0.1.0", goImport = [], ...names }: Settings,
  note: TargetOptions["note"],
): Map<string, Files> {
  const chosen = [...new Set(lang)].map((one): [string, Target] => [one, targetOf(one)]);
  if (name !== undefined)
    check("--name", name, /^[a-z][\w -]*$/i, "letters and digits, starting with a letter");
  const number = "(0|[1-9]\\d*)";
  const options: TargetOptions = {
    ...names,
    version: check(
      "--package-version",
      packageVersion,
      RegExp(`^${number}(\\.${number}){2}$`),
      "three numbers, such as 1.0.0",
    ),
    goImports: goImportsOf(goImport, note),
    note,
  };
  if (schema.services.length === 0)
    throw new InputError("the protos have no service to make a client for");
  const overlay = policy === undefined ? undefined : readOverlay(policy, schema, note);
  const api = describeApi({ schema, overlay }, name);
  return new Map(chosen.map(([one, target]) => [one, withFileList(target(api, options))]));
}
