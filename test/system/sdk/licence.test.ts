// An SDK belongs to whoever generates it, although parts of its manifest are copied from ours.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, repoRoot } from "../../support/folder.js";
import { generateInto } from "../../support/generate-into.js";

test.for([
  ["ts", "package.json"],
  ["go", "go.mod"],
  ["python", "pyproject.toml"],
])("the manifest of a %s SDK names no licence", ([language, manifest]) => {
  const sdk = generateInto(folderWith(), join(repoRoot, "examples/orders/proto"), language);
  expect(readFileSync(join(sdk, manifest), "utf8")).not.toMatch(/licen[sc]e|Apache/i);
});
