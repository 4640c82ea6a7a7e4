import { generate, type Settings } from "../../src/tools/generate/generate.js";
import { applyChanges, planChanges } from "../../src/tools/generate/output.js";
import { loadSchema } from "../../src/tools/schema/schema.js";

/** Brings a folder in step with one language's SDK for an input, and gives the folder. */
export function generateInto(
  folder: string,
  input: string,
  lang: string,
  settings: Omit<Settings, "lang">,
): string {
  for (const files of generate(loadSchema(input), { ...settings, lang: [lang] }, () => {}).values())
    applyChanges(folder, files, planChanges(folder, files));
  return folder;
}
