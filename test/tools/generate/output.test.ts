import { appendFileSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { applyChanges, planChanges, withFileList } from "../../../src/tools/generate/output.js";
import { folderWith, readTree, writeFiles } from "../../support/folder.js";

const list = ".protokeel-files";
const packageOf = (files: Record<string, string>) => withFileList(new Map(Object.entries(files)));
const nothing = { added: [], changed: [], removed: [], released: [] };

function sync(folder: string, files: Record<string, string>) {
  const changes = planChanges(folder, packageOf(files));
  applyChanges(folder, packageOf(files), changes);
  return changes;
}

test("stale files go, with the folders that they leave empty, and the user's stay", () => {
  const folder = folderWith({ "src/mine.ts": "mine" });
  sync(folder, { "src/a.ts": "a", "src/old.ts": "old", "gone/deep/b.ts": "b" });
  sync(folder, { "src/a.ts": "A" });
  expect(readTree(folder)).toEqual({
    [list]: expect.any(String),
    "src/a.ts": "A",
    "src/mine.ts": "mine",
  });
  expect(existsSync(join(folder, "gone"))).toBe(false);
});

test("a second run changes nothing, even if git has changed the line ends", () => {
  const folder = folderWith();
  sync(folder, { "a.ts": "a\nb\n" });
  const entries = Object.entries(readTree(folder));
  writeFiles(
    folder,
    Object.fromEntries(entries.map(([path, text]) => [path, text.replaceAll("\n", "\r\n")])),
  );
  expect(sync(folder, { "a.ts": "a\nb\n" })).toEqual(nothing);
});

test("an edited file is drift while it is generated, and the user's once it is not", () => {
  const folder = folderWith();
  sync(folder, { "a.ts": "a", "b.ts": "b" });
  writeFiles(folder, { "a.ts": "edited", "b.ts": "edited" });
  expect(sync(folder, { "a.ts": "a" })).toEqual({
    ...nothing,
    changed: ["a.ts", list],
    released: ["b.ts"],
  });
  expect(readTree(folder)).toMatchObject({ "a.ts": "a", "b.ts": "edited" });
});

test.each([
  ["a file", { "README.md": "mine" }, "README.md"],
  ["a folder", { "README.md/x": "mine" }, "README.md"],
  ["a file where a folder should be", { src: "mine" }, "src/a.ts"],
])("%s of the user's in the way stops the run before it writes", (_, mine, path) => {
  const folder = folderWith(mine);
  expect(() => sync(folder, { "README.md": "ours", "src/a.ts": "a" })).toThrow(join(folder, path));
  expect(readTree(folder)).toEqual(mine);
});

test("neither a link nor a line of the list leads out of the folder", () => {
  const outside = folderWith({ "a.ts": "a" });
  const folder = join(outside, "out");
  sync(folder, { "a.ts": "a" });
  const [line] = /^\w{16} /m.exec(readTree(folder)[list]);
  symlinkSync(outside, join(folder, "link"));
  appendFileSync(
    join(folder, list),
    `${line}../a.ts\n${line}link/a.ts\n${line}${join(outside, "a.ts")}\n`,
  );
  expect(() => sync(folder, { "link/a.ts": "changed" })).toThrow("did not write");
  sync(folder, {});
  expect(readTree(outside)["a.ts"]).toBe("a");
  expect(existsSync(join(folder, "a.ts"))).toBe(false);
});

test.each(["../a.ts", "/a.ts", "a\\..\\b.ts", "a\nb.ts"])(
  "a package with the path %j is refused",
  (path) => {
    expect(() => packageOf({ [path]: "" })).toThrow("not a path inside the package");
  },
);
