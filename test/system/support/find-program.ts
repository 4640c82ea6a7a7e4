import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join } from "node:path";

const programs = {
  chromium: { variable: "CHROMIUM_PATH", debianPackage: "chromium" },
  etcd: { variable: "ETCD_PATH", debianPackage: "etcd-server" },
  nginx: { variable: "NGINX_PATH", debianPackage: "nginx-light" },
};

function isProgram(path: string) {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of a program that the system tests need. Throws, saying how to get it, if it is missing. */
export function findProgram(name: keyof typeof programs) {
  const { variable, debianPackage } = programs[name];
  const chosen = process.env[variable];
  if (chosen) {
    if (isProgram(chosen)) return chosen;
    throw new Error(`${variable} must be the path of ${name}, got "${chosen}"`);
  }
  // Debian puts nginx in /usr/sbin, which only root has on PATH.
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  const found = folders.map((folder) => join(folder, name)).find(isProgram);
  if (found) return found;
  throw new Error(
    `${name} is not on PATH: install it (on Debian, "apt-get install ${debianPackage}") or set ${variable}`,
  );
}
