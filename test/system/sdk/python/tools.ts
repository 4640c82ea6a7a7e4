// Python's tools, at the versions in requirements-dev.txt.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { findTool } from "../../../../src/tools/generate/tools.js";
import { repoRoot, shell } from "../../package/shell.js";

export const runtime = join(repoRoot, "runtimes/python");
/** For all that the tools write, so that they leave nothing beside the sources. */
export const cache = join(repoRoot, ".cache/python");

/** The Python of a virtual environment that has these requirements. It is made on first use. */
function environment(name: string, requirements: string): string {
  const version = createHash("sha256").update(readFileSync(requirements)).digest("hex");
  const install = (folder: string) => {
    const program = join(folder, "bin/python");
    const pip = [program, "-m", "pip", "install", "--no-compile", "-r", requirements];
    return { steps: [["python3", "-m", "venv", folder], pip], program };
  };
  const byHand = `pip install -r ${requirements}`;
  return findTool({ name, version: version.slice(0, 12), byHand, install }, () => {});
}

const interpreter = () =>
  environment("protokeel-python-tools", join(runtime, "requirements-dev.txt"));

/** A Python with grpcio, protoc and pyarrow. It is kept apart, so that no SDK can lean on them. */
export const peersPython = () =>
  environment("protokeel-python-peers", join(import.meta.dirname, "requirements-peers.txt"));

/** The command for a Python that can import from these folders. */
export function pythonCommand(...path: string[]): [string, ...string[]] {
  return [
    "env",
    `PYTHONPATH=${path.join(delimiter)}`,
    `PYTHONPYCACHEPREFIX=${join(cache, "bytecode")}`,
    // Nothing is compiled at installation, so each run would otherwise compile all that it imports.
    "PYTHONDONTWRITEBYTECODE=",
    interpreter(),
  ];
}

export function python(args: string[], path: string[] = [], cwd = runtime): Promise<string> {
  return shell(cwd)(...pythonCommand(...path), ...args);
}

/** Each kind of check has its own cache, since they may run side by side. */
export function mypy(kind: string, targets: string[], path: string[] = []): Promise<string> {
  const flags = ["--strict", "--cache-dir", join(cache, "mypy", kind)];
  return python(["-m", "mypy", ...flags, ...targets], path);
}
