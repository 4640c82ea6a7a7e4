// The programs that the system tests need, besides Node.
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

export interface Program {
  /** The environment variable that overrides the search of PATH, if one can. */
  variable?: string;
  /** Unset if Debian's is too old. */
  debianPackage?: string;
}

export const programs = {
  chromium: { variable: "CHROMIUM_PATH", debianPackage: "chromium" },
  etcd: { variable: "ETCD_PATH", debianPackage: "etcd-server" },
  nginx: { variable: "NGINX_PATH", debianPackage: "nginx-light" },
  tmux: { debianPackage: "tmux" },
  zsh: { debianPackage: "zsh" },
  go: {},
  python3: { debianPackage: "python3-venv" },
  javac: { debianPackage: "default-jdk-headless" },
  mvn: { debianPackage: "maven" },
} satisfies Record<string, Program>;

export type ProgramName = keyof typeof programs;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function which(command: string): string | undefined {
  // Debian keeps nginx in /usr/sbin, which only root has on PATH.
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, command)).find(isProgram);
}

/** A program's path, if it is there. Throws if its variable names something else. */
export function locate(name: ProgramName): string | undefined {
  const { variable }: Program = programs[name];
  const given = variable && process.env[variable];
  if (!given) return which(name);
  if (isProgram(given)) return resolve(given);
  throw new Error(`${variable} must be the path of ${name}, got "${given}"`);
}

/** What to tell someone who lacks a program. */
export function howToGet(name: ProgramName): string {
  const { variable, debianPackage }: Program = programs[name];
  const install = debianPackage
    ? `install it (on Debian, "apt-get install ${debianPackage}")`
    : "install it";
  return `${name} is not on PATH: ${install}${variable ? `, or set ${variable} to its path` : ""}`;
}

/** A program's path. Throws, saying how to get it, if it is missing. */
export function findProgram(name: ProgramName): string {
  const path = locate(name);
  if (path) return path;
  throw new Error(howToGet(name));
}
