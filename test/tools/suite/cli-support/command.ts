// Runs the command as a user does, in a folder of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { folderWith, repoRoot as root } from "../../../support/folder.js";
import type { Quirks } from "./fake-driver.js";

/** A case file. The fake driver reports success for every call, so it fails the second case. */
export const twoCases = `format: 1
cases:
  - name: a call succeeds
    rules: X1
    calls: { method: Read }
  - name: a call fails
    rules: [X2, Y1]
    calls: { method: Read, expect: { error: {} } }
`;

/** Bundles the command and two drivers for one test file: a bundle starts far sooner than tsx. */
export function useCommand() {
  const home = mkdtempSync(join(tmpdir(), "protokeel-bundle-"));
  // The runner looks for the built-in cases from where its source is.
  const bin = join(home, "src/tools/suite/runner");
  const program = (name: string) => [process.execPath, join(bin, `${name}.mjs`)];
  afterAll(() => rmSync(home, { recursive: true, force: true }));
  beforeAll(async () => {
    symlinkSync(join(root, "conformance"), join(home, "conformance"));
    await build({
      absWorkingDir: root,
      entryPoints: {
        protokeel: "src/tools/cli/main.ts",
        real: "conformance/drivers/node.ts",
        fake: "test/tools/suite/cli-support/fake-driver.ts",
      },
      outdir: bin,
      outExtension: { ".js": ".mjs" },
      bundle: true,
      platform: "node",
      format: "esm",
      banner: { js: 'const require = (await import("module")).createRequire(import.meta.url);' },
    });
  }, 60_000);

  /** Starts `protokeel conformance` in a folder that has cases.yaml and `files`. */
  function start(args: string[], files = {}) {
    const folder = folderWith({ "cases.yaml": twoCases, ...files });
    const [node, script] = program("protokeel");
    const child = spawn(node, [script, "conformance", ...args], { cwd: folder });
    onTestFinished(() => void child.kill());
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    const read = (name: string) => readFileSync(join(folder, name), "utf8");
    const ended = once(child, "close").then(([status, signal]) => ({
      status,
      signal,
      ...output,
      read,
    }));
    return { child, output, read, ended };
  }

  return {
    start,
    run: (args: string[], files = {}) => start(args, files).ended,
    /** The flags that choose cases.yaml alone. */
    own: ["--no-built-in", "--cases", "cases.yaml"],
    realDriver: ["--", ...program("real")],
    fakeDriver: (quirks: Quirks = {}) => ["--", ...program("fake"), JSON.stringify(quirks)],
  };
}
