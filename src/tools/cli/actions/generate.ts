import { join } from "node:path";
import type { Settings } from "../../generate/generate.js";
import { type InputValues, inputArgs, inputFlags } from "../input.js";
import type { OwnAction } from "../shell.js";

interface GenerateValues extends Settings, InputValues {
  out: string;
  check?: boolean;
}

export const generateAction: OwnAction<GenerateValues> = {
  name: "generate",
  summary: "write SDKs from protos",
  args: inputArgs,
  flags: {
    ...inputFlags,
    lang: {
      value: "names",
      help: "the languages",
      choices: ["ts", "go", "python", "service-config"],
      repeat: true,
      required: true,
    },
    out: {
      value: "folder",
      help: "each language gets a folder of its name in this one",
      required: true,
      complete: "file",
    },
    check: { help: "write nothing, and fail if the folder is not up to date" },
    name: { value: "name", help: "the SDK's name (default: from the protos' package)" },
    packageVersion: { value: "version", help: "the version in each manifest (default: 0.1.0)" },
    tsPackage: { value: "name", help: "the npm package's name" },
    tsRuntime: { value: "spec", help: "where the npm package gets protokeel, such as a git URL" },
    goModule: { value: "path", help: "the Go module's path" },
    goImport: {
      value: "proto=path",
      help: "take a proto file or folder from this Go package",
      repeat: true,
    },
    pythonPackage: { value: "name", help: "the Python package's name" },
  },
  examples: ["protokeel generate proto --lang ts,go,python --out sdk"],
  async run({ input, out: root, check, importPath, ...settings }, { out }) {
    const { loadSchema } = await import("../../schema/schema.js");
    const { generate } = await import("../../generate/generate.js");
    const { applyChanges, planChanges } = await import("../../generate/output.js");
    const note = (text: string): void => out.warn(...text.split("\n"));
    // Nothing is written until every language has its files and no file of the user's is in their way.
    const plans = [...generate(loadSchema(input, importPath), settings, note)].map(
      ([lang, files]) => {
        const folder = join(root, lang);
        return { folder, files, changes: planChanges(folder, files) };
      },
    );
    let status = 0;
    for (const { folder, files, changes } of plans) {
      const { added, changed, removed, released } = changes;
      if (check) {
        const drift = Object.entries({ missing: added, differs: changed, stale: removed }).flatMap(
          ([how, paths]) => paths.map((path) => `${how}: ${join(folder, path)}`),
        );
        await out.lines(drift.length > 0 ? drift : [`${folder}: up to date`]);
        if (drift.length > 0) status = 1;
        continue;
      }
      applyChanges(folder, files, changes);
      for (const path of released)
        note(`${join(folder, path)} is no longer generated. It was edited, so it stays.`);
      const counts = `${added.length} added, ${changed.length} changed, ${removed.length} removed`;
      await out.lines([`${folder}: ${files.size} files (${counts})`]);
    }
    return status;
  },
};
