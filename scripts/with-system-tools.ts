// Runs the command in its arguments once the programs that test/system needs are there. As root it
// installs those that are missing; otherwise it names them.
import { spawnSync } from "node:child_process";
import {
  howToGet,
  locate,
  type Program,
  type ProgramName,
  programs,
  which,
} from "./find-program.js";

function fail(...lines: string[]): never {
  console.error(lines.join("\n"));
  process.exit(1);
}

function run(command: string, args: string[], env: NodeJS.ProcessEnv = {}): void {
  const { status, error } = spawnSync(command, args, {
    stdio: "inherit",
    env: { ...process.env, ...env },
  });
  if (status !== 0) fail(`${[command, ...args].join(" ")} failed. ${error?.message ?? ""}`);
}

const missing = (): ProgramName[] =>
  (Object.keys(programs) as ProgramName[]).filter((name) => !locate(name));
const packages = missing().flatMap((name) => (programs[name] as Program).debianPackage ?? []);

if (packages.length > 0 && process.getuid?.() === 0 && which("apt-get")) {
  console.error(`Installing ${packages.join(", ")} for the system tests`);
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  const patient = ["-q", "-o", "Acquire::Retries=3", "-o", "DPkg::Lock::Timeout=120"];
  run("apt-get", [...patient, "update"], env);
  run("apt-get", [...patient, "install", "-y", "--no-install-recommends", ...packages], env);
}

if (missing().length > 0)
  fail("The system tests cannot run:", ...missing().map((name) => `  ${howToGet(name)}`));

const [command, ...args] = process.argv.slice(2);
if (!command) fail("usage: with-system-tools.ts COMMAND [ARGUMENT...]");
run(command, args);
