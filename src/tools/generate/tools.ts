// The protoc plugins that write each language's messages. Their versions are pinned, since the
// output must not depend on the machine.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import {
  type CodeGeneratorRequest,
  CodeGeneratorRequestSchema,
  type CodeGeneratorResponse,
  CodeGeneratorResponseSchema,
  type FileDescriptorProto,
} from "@bufbuild/protobuf/wkt";
import { errorCode } from "../files/error-code.js";
import { InputError } from "../files/input-error.js";
import { writeText } from "../files/write-text.js";
import type { Files } from "./target.js";

export interface Tool {
  /** Its command. One on PATH is used if its `--version` has `version` in it. */
  name: string;
  version: string;
  /** What a user would type to put it on PATH. */
  byHand: string;
  /** The commands that install it into a folder, and the program that they leave there. */
  install(folder: string): { steps: string[][]; env?: Record<string, string>; program: string };
}

function cacheFolder(): string {
  const { PROTOKEEL_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return (
    PROTOKEEL_CACHE ||
    join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "protokeel")
  );
}

/** The command that runs a tool. One that is neither in the cache nor on PATH is installed into the cache. */
export function findTool(tool: Tool, note: (line: string) => void): string {
  const { name, version } = tool;
  const folder = join(cacheFolder(), `${name}-${version}`);
  const { steps, env, program } = tool.install(folder);
  const done = join(folder, ".installed");
  const isInstalled = (): boolean => existsSync(done) && existsSync(program);
  if (isInstalled()) return program;
  const onPath = spawnSync(name, ["--version"], { encoding: "utf8", input: "" });
  if (onPath.stdout?.split(/\sv?/).includes(version.replace(/^v/, ""))) return name;

  withLock(`${folder}.lock`, () => {
    if (isInstalled()) return;
    note(`Installing ${name} ${version} into ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    for (const [command = "", ...args] of steps) {
      const { status, stderr, error } = spawnSync(command, args, {
        encoding: "utf8",
        env: { ...process.env, ...env },
      });
      if (status === 0) continue;
      const why = errorCode(error) === "ENOENT" ? `${command} is not on PATH` : stderr.trim();
      throw new InputError(
        `${name} ${version} is needed, and installing it failed: ${why}\nInstall it with: ${tool.byHand}`,
      );
    }
    writeText(done, "");
  });
  return program;
}

/** Lets one process at a time install a tool. */
function withLock(lock: string, work: () => void): void {
  try {
    mkdirSync(dirname(lock), { recursive: true });
    while (!tryLock(lock)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  } catch (error) {
    throw InputError.ofFile(
      dirname(lock),
      "cannot be written (PROTOKEEL_CACHE names another folder)",
      error,
    );
  }
  try {
    work();
  } finally {
    rmSync(lock, { force: true });
  }
}

function tryLock(lock: string): boolean {
  try {
    writeFileSync(lock, `${process.pid}`, { flag: "wx" });
    return true;
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
  }
  try {
    process.kill(Number(readFileSync(lock, "utf8")), 0);
  } catch (error) {
    // Its holder was stopped before it could let go.
    if (errorCode(error) === "ESRCH") rmSync(lock, { force: true });
  }
  return false;
}

/** @param protos the files to generate and all that they import, each after its imports */
export function pluginRequest(
  protos: FileDescriptorProto[],
  fileToGenerate: string[],
  parameter = "",
): CodeGeneratorRequest {
  return create(CodeGeneratorRequestSchema, { protoFile: protos, fileToGenerate, parameter });
}

/**
 * Runs a protoc plugin, and gives the files that it makes.
 *
 * @param interpreter the program that runs it, if it is a script
 */
export function runPlugin(
  plugin: string,
  request: CodeGeneratorRequest,
  interpreter?: string,
): Files {
  const { status, stdout, stderr, error } = spawnSync(
    interpreter ?? plugin,
    interpreter ? [plugin] : [],
    {
      input: toBinary(CodeGeneratorRequestSchema, request),
      maxBuffer: 2 ** 30,
    },
  );
  const name = basename(plugin);
  if (status !== 0)
    throw new InputError(`${name} failed: ${`${stderr ?? ""}`.trim() || error?.message}`);
  return filesOf(name, fromBinary(CodeGeneratorResponseSchema, stdout));
}

export function filesOf(plugin: string, { error, file }: CodeGeneratorResponse): Files {
  if (error) throw new InputError(`${plugin} failed: ${error}`);
  return new Map(file.map(({ name, content }) => [name, content]));
}
