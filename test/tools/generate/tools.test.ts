import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import {
  findTool,
  pluginRequest,
  runPlugin,
  type Tool,
} from "../../../src/tools/generate/tools.js";
import { folderWith } from "../../support/folder.js";

afterEach(() => vi.unstubAllEnvs());

/** A tool whose installer is this command, in a cache of its own, and perhaps with a copy on PATH. */
function setUp(installer: (program: string) => string[], versionOnPath?: string) {
  const script = `#!/bin/sh\necho "protoc-gen-toy ${versionOnPath}"\n`;
  const home = folderWith(versionOnPath ? { "protoc-gen-toy": script } : {});
  if (versionOnPath) chmodSync(join(home, "protoc-gen-toy"), 0o755);
  vi.stubEnv("PROTOKEEL_CACHE", join(home, "cache"));
  vi.stubEnv("PATH", `${home}${delimiter}${process.env.PATH}`);
  const tool: Tool = {
    name: "protoc-gen-toy",
    version: "v1.2.3",
    byHand: "toy install",
    install: (folder) => ({
      steps: [["mkdir", "-p", folder], installer(join(folder, "toy"))],
      program: join(folder, "toy"),
    }),
  };
  const notes: string[] = [];
  return { notes, find: () => findTool(tool, (line) => notes.push(line)) };
}

const working = (program: string) => ["sh", "-c", 'echo installed >> "$0"', program];

test("a missing plugin is installed once", () => {
  const { find, notes } = setUp(working);
  find();
  expect(readFileSync(find(), "utf8")).toBe("installed\n");
  expect(notes).toEqual([expect.stringContaining("Installing protoc-gen-toy v1.2.3")]);
});

test("a plugin on PATH is used only if it has the pinned version", () => {
  expect(setUp(working, "v1.2.3").find()).toBe("protoc-gen-toy");
  expect(setUp(working, "v1.2.30").find()).toMatch(/cache/);
});

test.each([
  [["no-such-toolchain"], "no-such-toolchain is not on PATH"],
  [["sh", "-c", "echo offline >&2; exit 1"], "offline"],
])("if %j cannot install it, the error says why and what to type, each time", (command, why) => {
  const { find } = setUp(() => command);
  for (const _ of [1, 2]) expect(find).toThrow(`${why}\nInstall it with: toy install`);
});

test("a plugin that fails is named", () => {
  expect(() => runPlugin("false", pluginRequest([], []))).toThrow(/^false failed/);
});
