// Finds and runs protoc-gen-py.
import { spawnSync } from "node:child_process";
import { dirname, isAbsolute, join } from "node:path";
import { fromBinary, toBinary } from "@bufbuild/protobuf";
import {
  type CodeGeneratorRequest,
  CodeGeneratorRequestSchema,
  CodeGeneratorResponseSchema,
} from "@bufbuild/protobuf/wkt";
import { InputError } from "../../files/input-error.js";
import { packageRoot } from "../../schema/common-protos.js";
import type { Files, TargetOptions } from "../target.js";
import { filesOf, findTool, runPlugin, type Tool } from "../tools.js";

const version = "0.7.0";
const isWindows = process.platform === "win32";
const programIn = (folder: string, name: string): string =>
  join(folder, isWindows ? `${name}.exe` : name);

export const protocGenPy: Tool = {
  name: "protoc-gen-py",
  version,
  byHand: `pip install protoc-gen-py==${version} (with Python 3.11 or later)`,
  install(folder) {
    const programs = join(folder, isWindows ? "Scripts" : "bin");
    return {
      steps: [
        [isWindows ? "python" : "python3", "-m", "venv", folder],
        [programIn(programs, "python"), "-m", "pip", "install", `protoc-gen-py==${version}`],
      ],
      program: programIn(programs, "protoc-gen-py"),
    };
  },
};

/** Our own copy of the plugin runs through a script that makes it fast on large files. One on PATH runs as it is. */
export function runProtocGenPy(request: CodeGeneratorRequest, note: TargetOptions["note"]): Files {
  const plugin = findTool(protocGenPy, note);
  if (!isAbsolute(plugin)) return runPlugin(plugin, request);
  const script = join(packageRoot, "runtimes/python/run_protoc_gen_py.py");
  const { status, stdout, stderr, error } = spawnSync(
    programIn(dirname(plugin), "python"),
    ["-I", script],
    { input: toBinary(CodeGeneratorRequestSchema, request), maxBuffer: 2 ** 30 },
  );
  if (status === 0)
    return filesOf(protocGenPy.name, fromBinary(CodeGeneratorResponseSchema, stdout));
  throw new InputError(`${protocGenPy.name} failed: ${`${stderr ?? ""}`.trim() || error?.message}`);
}
