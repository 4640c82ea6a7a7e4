// Builds Calls.java on grpc-java, with stubs from the orders protos.
import { execFile } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
} from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { findProgram } from "../../../scripts/find-program.js";

const root = join(import.meta.dirname, "../../..");

/** These programs end too soon for the optimizing compiler to pay. */
const quickStart = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

async function run(command: string, args: string[], env = {}) {
  try {
    const options = { cwd: root, env: { ...process.env, ...env } };
    return (await promisify(execFile)(command, args, options)).stdout;
  } catch (error) {
    // Maven explains itself on standard output.
    throw new Error(`${error.message}\n${error.stdout ?? ""}`);
  }
}

/** Downloads what pom.xml pins into .cache/, and gives protoc, its gRPC plugin and the class path. */
async function fetchTools(folder: string) {
  const system = process.platform === "darwin" ? "osx" : process.platform;
  const paths = join(folder, "paths.txt");
  await run(
    findProgram("mvn"),
    [
      ...["--batch-mode", "--quiet", "--file", join(import.meta.dirname, "pom.xml")],
      `-Dmaven.repo.local=${join(root, ".cache/maven")}`,
      `-Dplatform=${system}-${process.arch === "arm64" ? "aarch_64" : "x86_64"}`,
      `-Dpaths=${paths}`,
      "exec:exec",
    ],
    { MAVEN_OPTS: [...quickStart, process.env.MAVEN_OPTS ?? ""].join(" ") },
  );
  const [protoc, plugin, classPath] = readFileSync(paths, "utf8").split("\n");
  const runnable = (from: string, name: string) => {
    copyFileSync(from, join(folder, name));
    chmodSync(join(folder, name), 0o755);
    return join(folder, name);
  };
  return { protoc: runnable(protoc, "protoc"), plugin: runnable(plugin, "plugin"), classPath };
}

/** Builds in a folder, and gives the function that runs the program for its lines of output. */
export async function buildCalls(folder: string) {
  const javac = realpathSync(findProgram("javac"));
  // The `java` on PATH may be missing, or of another version.
  const java = join(dirname(javac), "java");
  const { protoc, plugin, classPath } = await fetchTools(folder);
  const [stubs, classes] = [join(folder, "stubs"), join(folder, "classes")];
  mkdirSync(stubs);
  await run(protoc, [
    ...["examples/orders/proto", "proto", "node_modules/google-proto-files"].map(
      (path) => `-I${path}`,
    ),
    ...[`--plugin=protoc-gen-grpc=${plugin}`, `--java_out=${stubs}`, `--grpc_out=${stubs}`],
    ...["orders/v1/orders.proto", "protokeel/v1/options.proto"],
  ]);
  const sources = readdirSync(stubs, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".java"))
    .map((name) => join(stubs, name));
  await run(javac, [
    ...quickStart.map((flag) => `-J${flag}`),
    ...["-proc:none", "-encoding", "UTF-8", "-cp", classPath, "-d", classes],
    ...[...sources, join(import.meta.dirname, "Calls.java")],
  ]);
  return async (args: string[]) => {
    const output = await run(java, [
      ...quickStart,
      "-cp",
      classes + delimiter + classPath,
      "Calls",
      ...args,
    ]);
    return output.trimEnd().split("\n");
  };
}
