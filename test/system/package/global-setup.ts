// Packs the working tree once, for every test that installs it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { makeRelease } from "./release.js";

export default async function setUp(project: TestProject) {
  const folder = mkdtempSync(join(tmpdir(), "protokeel-release-"));
  project.provide("release", await makeRelease(folder));
  return () => rmSync(folder, { recursive: true, force: true });
}
