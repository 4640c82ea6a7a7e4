// Packs the working tree and installs it, with every platform, in one project that the tests share.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { makeRelease } from "../package/release.js";
import { repoTools, shell } from "../package/shell.js";

const bufYaml = `version: v2
modules:
  - path: proto
  - path: node_modules/protokeel/proto
    includes: [node_modules/protokeel/proto/protokeel/v1]
`;

export default async function setUp(project: TestProject) {
  const scratch = mkdtempSync(join(tmpdir(), "protokeel-platforms-"));
  const [app, source] = [join(scratch, "app"), join(scratch, "source")];
  mkdirSync(source);
  cpSync(join(import.meta.dirname, "app"), app, { recursive: true });
  // Each program comes whole in a package for this machine, so no install script is needed.
  const install = (...specs: string[]) =>
    shell(app)("npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", ...specs);
  const [{ tarball }] = await Promise.all([makeRelease(source), install()]);
  await install(tarball);
  writeFileSync(join(app, "buf.yaml"), bufYaml);
  await shell(app, repoTools)("buf", "generate");
  await shell(app, repoTools)("buf", "build", "--output", "shop.binpb");
  project.provide("consumer", { app, tarball });
  return () => rmSync(scratch, { recursive: true, force: true });
}
