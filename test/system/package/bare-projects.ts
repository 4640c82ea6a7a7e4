import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, inject } from "vitest";
import { repoRoot, shell } from "./shell.js";

/**
 * Unpacks the package into two projects for one test file: "with" these optional peers, and
 * "without" them. Gives the function that finds a path in them.
 */
export function useBareProjects(...peers: string[]): (path: string) => string {
  const scratch = mkdtempSync(join(tmpdir(), "protokeel-bare-"));
  afterAll(() => rmSync(scratch, { recursive: true, force: true }));
  beforeAll(async () => {
    for (const [name, more] of Object.entries({ without: [], with: peers })) {
      const modules = join(scratch, name, "node_modules");
      for (const folder of ["protokeel", "@bufbuild"])
        mkdirSync(join(modules, folder), { recursive: true });
      const run = shell(join(modules, "protokeel"));
      await run("tar", "-xzf", inject("release").tarball, "--strip-components=1");
      for (const dependency of ["@bufbuild/protobuf", "@connectrpc", ...more])
        symlinkSync(join(repoRoot, "node_modules", dependency), join(modules, dependency));
    }
  });
  return (path) => join(scratch, path);
}
