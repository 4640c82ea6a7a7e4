// Runs the command in its arguments with the programs that test/system needs, their paths in
// CHROMIUM_PATH and the like. As root it installs those that are missing; otherwise it names them.
import { spawnSync } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

interface Tool {
  command: string;
  /** The environment variable that overrides the search. */
  variable: string;
  debianPackage: string;
}

const tools: Tool[] = [
  { command: "chromium", variable: "CHROMIUM_PATH", debianPackage: "chromium" },
  { command: "etcd", variable: "ETCD_PATH", debianPackage: "etcd-server" },
  { command: "nginx", variable: "NGINX_PATH", debianPackage: "nginx-light" },
];

function fail(...lines: string[]): never {
  console.error(lines.join("\n"));
  process.exit(1);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function which(command: string): string | undefined {
  // Debian keeps nginx in /usr/sbin, which only root has on PATH.
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, command)).find(isProgram);
}

function locate({ command, variable }: Tool): string | undefined {
  const given = process.env[variable];
  if (!given) return which(command);
  if (!isProgram(given)) fail(`${variable} must be the path of ${command}, got "${given}"`);
  return resolve(given);
}

function run(command: string, args: string[], env: NodeJS.ProcessEnv): void {
  const { status, error } = spawnSync(command, args, {
    stdio: "inherit",
    env: { ...process.env, ...env },
  });
  if (status !== 0) fail(`${[command, ...args].join(" ")} failed. ${error?.message ?? ""}`);
}

const missing = (): Tool[] => tools.filter((tool) => !locate(tool));
const packages = (): string[] => missing().map((tool) => tool.debianPackage);

if (missing().length > 0 && process.getuid?.() === 0 && which("apt-get")) {
  console.error(`Installing ${packages().join(", ")} for the system tests`);
  const env = { DEBIAN_FRONTEND: "noninteractive" };
  const patient = ["-q", "-o", "Acquire::Retries=3", "-o", "DPkg::Lock::Timeout=120"];
  run("apt-get", [...patient, "update"], env);
  run("apt-get", [...patient, "install", "-y", "--no-install-recommends", ...packages()], env);
}

if (missing().length > 0) {
  fail(
    "The system tests need programs that are not on PATH:",
    ...missing().map(({ command, variable }) => `  ${command} (or set ${variable} to its path)`),
    "On Debian, install them with:",
    `  sudo apt-get update && sudo apt-get install ${packages().join(" ")}`,
  );
}

const [command, ...args] = process.argv.slice(2);
if (!command) fail("usage: with-system-tools.ts COMMAND [ARGUMENT...]");
run(command, args, Object.fromEntries(tools.map((tool) => [tool.variable, locate(tool)])));
