import { join } from "node:path";
import { Command } from "commander";
import { printable } from "../../conformance/reports/text.js";
import type { Settings } from "../generate/generate.js";
import { each, type InputFlags, listOf, withInput } from "./flags.js";

interface GenerateFlags extends Settings, InputFlags {
  out: string;
  check?: boolean;
}

export function generateCommand(): Command {
  return withInput(new Command("generate"))
    .description("write SDKs from protos")
    .requiredOption(
      "--lang <names>",
      "any of ts, go, python, service-config",
      listOf("ts", "go", "python", "service-config"),
    )
    .requiredOption("--out <folder>", "each language gets a folder of its name in this one")
    .option("--check", "write nothing, and fail if the folder is not up to date")
    .option("--name <name>", "the SDK's name (default: from the protos' package)")
    .option("--package-version <version>", "the version in each manifest (default: 0.1.0)")
    .option("--ts-package <name>", "the npm package's name")
    .option("--ts-runtime <spec>", "where the npm package gets protokeel, such as a git URL")
    .option("--go-module <path>", "the Go module's path")
    .option(
      "--go-import <proto=path>",
      "take a proto file or folder from this Go package; repeatable",
      each,
    )
    .option("--python-package <name>", "the Python package's name")
    .action(run);
}

async function run(
  input: string,
  { out, check, importPath, ...settings }: GenerateFlags,
): Promise<void> {
  const { loadSchema } = await import("../schema/schema.js");
  const { generate } = await import("../generate/generate.js");
  const { applyChanges, planChanges } = await import("../generate/output.js");
  const note = (line: string): void => console.error(printable(line));
  // Nothing is written until every language has its files and a free place for them.
  const plans = [...generate(loadSchema(input, importPath), settings, note)].map(
    ([lang, files]) => {
      const folder = join(out, lang);
      return { folder, files, changes: planChanges(folder, files) };
    },
  );
  for (const { folder, files, changes } of plans) {
    const { added, changed, removed, released } = changes;
    if (check) {
      const drift = Object.entries({ missing: added, differs: changed, stale: removed }).flatMap(
        ([how, paths]) => paths.map((path) => `${how}: ${join(folder, path)}`),
      );
      console.log(printable(drift.join("\n") || `${folder}: up to date`));
      if (drift.length > 0) process.exitCode = 1;
      continue;
    }
    applyChanges(folder, files, changes);
    for (const path of released)
      note(`${join(folder, path)} is no longer generated. It was edited, so it stays.`);
    const counts = `${added.length} added, ${changed.length} changed, ${removed.length} removed`;
    console.log(printable(`${folder}: ${files.size} files (${counts})`));
  }
}
