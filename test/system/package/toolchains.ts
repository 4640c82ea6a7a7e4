import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { repoRoot, shell } from "./shell.js";

/** Each supported line of Node, with the major version of npm that comes with it. */
export const toolchains = {
  20: { node: "20.20.2", npm: "10.9.11" },
  24: { node: "24.24.0", npm: "11.19.1" },
  26: { node: "26.15.1", npm: "11.19.1" },
};

// The package `node` fetches one of these in an install script, which npm may decline to run.
const platform = `${process.platform}-${process.arch}`;
const binaryPackage = platform === "darwin-arm64" ? `node-bin-${platform}` : `node-${platform}`;

/** Installs a toolchain under .cache/, and gives the folder that holds its `node` and `npm`. */
export async function installToolchain(line: keyof typeof toolchains) {
  const { node, npm } = toolchains[line];
  const folder = join(repoRoot, ".cache", `node-${line}`);
  mkdirSync(folder, { recursive: true });
  const dependencies = { [binaryPackage]: node, npm };
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
  await shell(folder)("npm", "install", "--no-audit", "--no-fund");
  return join(folder, "node_modules/.bin");
}
