// Checks, builds and runs the Go side. Each function throws with the tool's output.
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { benchSdk } from "../../../bench/speed/sdk.js";
import { writeText } from "../../../src/tools/files/write-text.js";
import { generateInto } from "../../support/generate-into.js";
import { repoRoot } from "../../support/root.js";
import { quickCompile } from "../support/go-flags.js";
import { buildGoServers, goServersSource } from "../support/go-servers.js";
import { openFgaSource } from "../support/openfga.js";

const staticcheckVersion = "v0.8.2";
const cache = join(repoRoot, ".cache/go");
const runtime = join(repoRoot, "runtimes/go");
const driver = join(repoRoot, "conformance/drivers/go");
const benchWorker = join(repoRoot, "bench/speed/go");
const examples = join(import.meta.dirname, "go");

async function run(cwd: string, [program = "", ...args]: string[], env = {}): Promise<string> {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
  try {
    return (await promisify(execFile)(program, args, options)).stdout;
  } catch (error) {
    throw new Error(`in ${cwd}: ${Object(error).message}\n${Object(error).stdout}`);
  }
}

async function checkFormat(folders: string[]): Promise<void> {
  const unformatted = await run(repoRoot, ["gofmt", "-l", ...folders]);
  if (unformatted) throw new Error(`gofmt would change:\n${unformatted}`);
}

async function staticcheck(): Promise<string> {
  const GOBIN = join(cache, `staticcheck-${staticcheckVersion}`);
  const source = `honnef.co/go/tools/cmd/staticcheck@${staticcheckVersion}`;
  if (!existsSync(join(GOBIN, "staticcheck")))
    await run(repoRoot, ["go", "install", source], { GOBIN });
  return join(GOBIN, "staticcheck");
}

/** Does some work in a passing folder that joins these modules. */
async function inWorkspace<T>(modules: string[], work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), "protokeel-go-"));
  try {
    writeText(join(folder, "go.mod"), "module program\n\ngo 1.26.0\n");
    await run(folder, ["go", "work", "init", ".", ...modules.map((path) => resolve(path))]);
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function conformanceSdk(): string {
  const input = join(repoRoot, "proto/protokeel/conformance/v1");
  return generateInto(join(cache, "conformance-sdk"), input, "go", { name: "conformance" });
}

/**
 * Runs gofmt, go vet and staticcheck on the runtime, the driver, the driver's SDK and the benchmark's
 * worker, and then the unit tests under the race detector.
 */
export async function checkRuntime(): Promise<void> {
  await checkFormat([runtime, driver, examples, benchWorker]);
  // An SDK's go.mod and go.sum are made from these.
  for (const module of [runtime, join(runtime, "internal/google")])
    await run(module, ["go", "mod", "tidy", "-diff"]);
  const modules = [conformanceSdk(), driver, benchSdk("go"), benchWorker];
  for (const tool of [["go", "vet"], [await staticcheck()]]) {
    await run(runtime, [...tool, "./..."]);
    await inWorkspace(modules, (folder) =>
      run(folder, [...tool, "driver", "conformance-sdk", "worker"]),
    );
  }
  await run(runtime, ["go", "test", "-race", quickCompile, "-vet=off", "./..."]);
}

/** Runs gofmt and go vet on the servers that other tests call, and builds them for those tests. */
export async function checkServers(): Promise<void> {
  await checkFormat([goServersSource, openFgaSource]);
  await run(goServersSource, ["go", "vet", "."]);
  await buildGoServers();
}

/** With `race`, the driver exits at its first data race, which fails the run. */
export async function driverCommand({ race = false } = {}): Promise<string[]> {
  const program = join(cache, race ? "driver-race" : "driver");
  await inWorkspace([conformanceSdk(), driver], (folder) =>
    run(folder, ["go", "build", `-race=${race}`, "-o", program, "driver"]),
  );
  return race ? ["env", "GORACE=halt_on_error=1", program] : [program];
}

/** Checks each SDK on its own go.mod and go.sum, and then makes a client of each in one program. */
export async function checkPackages(folders: string[]): Promise<void> {
  await checkFormat(folders.map((folder) => resolve(folder)));
  for (const folder of folders) await run(folder, ["go", "vet", "./..."], { GOWORK: "off" });
  const modules = folders.map(
    (folder) => /^module (.*)/m.exec(readFileSync(join(folder, "go.mod"), "utf8"))?.[1],
  );
  const main = [
    "package main",
    ...modules.map((module, i) => `import sdk${i} "${module}"`),
    "func main() {",
    ...modules.map(
      (_, i) => `if _, err := sdk${i}.NewClient("http://localhost"); err != nil { panic(err) }`,
    ),
    "}",
  ];
  await runProgram(folders, main.join("\n"));
}

/** Vets and runs a program that uses these SDKs, and gives what it printed. */
export function runProgram(
  sdkFolders: string[],
  source: string,
  args: string[] = [],
): Promise<string> {
  return inWorkspace(sdkFolders, async (folder) => {
    writeText(join(folder, "main.go"), source);
    await run(folder, ["go", "vet", "."]);
    return run(folder, ["go", "run", ".", ...args]);
  });
}

/** Runs the program in a folder of go/. */
export function runExample(name: string, sdkFolder: string, args: string[]): Promise<string> {
  return runProgram([sdkFolder], readFileSync(join(examples, name, "main.go"), "utf8"), args);
}

/** Gives the errors of two calls to a grpc-go handler that returns the SDK's error. */
export function runRethrowProgram(): Promise<string> {
  return runExample("rethrow", conformanceSdk(), []);
}

export function runEtcdExample(
  sdkFolder: string,
  { url, user, password }: { url: string; user: string; password: string },
): Promise<string> {
  return runExample("etcd", sdkFolder, [url, user, password]);
}
