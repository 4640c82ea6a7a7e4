import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { repoRoot, shell } from "./shell.js";

/**
 * Makes a git repository and a tarball of the working tree. Both come from a copy in `folder`,
 * because packing rebuilds dist/, which other tests may be reading.
 */
export async function makeRelease(folder: string) {
  const listing = await shell(repoRoot)("git", "ls-files", "-z", "-co", "--exclude-standard");
  for (const path of listing.split("\0")) {
    // git also lists a file whose deletion is not yet staged.
    if (path && existsSync(join(repoRoot, path))) cpSync(join(repoRoot, path), join(folder, path));
  }
  const run = shell(folder);
  const settings = ["user.name=Test", "user.email=test@example.com", "commit.gpgSign=false"];
  await run("git", "init");
  await run("git", "add", ".");
  await run("git", ...settings.flatMap((setting) => ["-c", setting]), "commit", "-qm", "Release");

  // What an earlier build left behind must not reach the tarball.
  mkdirSync(join(folder, "dist"));
  writeFileSync(join(folder, "dist/stale.js"), "");
  symlinkSync(join(repoRoot, "node_modules"), join(folder, "node_modules"));
  const printed = await run("npm", "pack", "--silent");
  return { tarball: join(folder, printed), "git URL": `git+${pathToFileURL(folder)}` };
}
