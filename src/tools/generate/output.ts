// Keeps a folder in step with a generated package. A list in the folder says which files are ours.
import { createHash } from "node:crypto";
import { existsSync, lstatSync, readdirSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { InputError } from "../files/input-error.js";
import { readText } from "../files/read-text.js";
import { isDownwardPath } from "../files/relative-path.js";
import { writeText } from "../files/write-text.js";
import { type Files, generatedMark } from "./target.js";

const listName = ".protokeel-files";

/** Git may change line ends on checkout, which is no drift. */
function hashOf(content: string): string {
  return createHash("sha256").update(content.replaceAll("\r\n", "\n")).digest("hex").slice(0, 16);
}

/** A package is used on any system, so its paths also have nothing that Windows reads in its own way. */
function isInside(path: string): boolean {
  return isDownwardPath(path) && !/[\\:\p{Cc}]/u.test(path);
}

/** Sorts a package's files and adds their list. */
export function withFileList(files: Files): Files {
  const sorted = [...files].sort(([a], [b]) => (a < b ? -1 : 1));
  for (const [path] of sorted) {
    if (!isInside(path))
      throw new InputError(
        `a proto's name gives the file name ${JSON.stringify(path)}, which is not a path inside the package`,
      );
  }
  const lines = sorted.map(([path, content]) => `${hashOf(content)} ${path}\n`);
  const head = `# ${generatedMark}\n# Commit this list: it tells the generated files from yours.\n`;
  return new Map([...sorted, [listName, head + lines.join("")]]);
}

/** The hash of each file that the last run wrote. Both sides of a merge conflict count. */
function readList(folder: string): Map<string, string> {
  const list = join(folder, listName);
  const entries = existsSync(list) ? [...readText(list).matchAll(/^([\da-f]{16}) (.+)$/gm)] : [];
  const hashes = entries.map(([, hash = "", path = ""]): [string, string] => [path, hash]);
  return new Map([[listName, ""], ...hashes.filter(([path]) => isInside(path))]);
}

/** What it takes to bring a folder up to date. Each path starts from that folder. */
export interface Changes {
  added: string[];
  changed: string[];
  removed: string[];
  /** No longer generated, but edited since, so they are the user's now. */
  released: string[];
}

/** The hash of what is at a path: nothing if it is free, and "other" if it is no plain file of this folder. */
function hashAt(folder: string, path: string): string | undefined {
  const parts = path.split("/");
  try {
    for (let depth = 1; depth <= parts.length; depth++) {
      const stats = lstatSync(join(folder, ...parts.slice(0, depth)), { throwIfNoEntry: false });
      if (!stats) return undefined;
      // A link may lead out of the folder.
      if (!(depth < parts.length ? stats.isDirectory() : stats.isFile())) return "other";
    }
    return hashOf(readFileSync(join(folder, path), "utf8"));
  } catch (error) {
    throw InputError.ofFile(join(folder, path), "cannot be read", error);
  }
}

/** Compares a folder with a package, and changes nothing. Throws if a file of the user's is in the way. */
export function planChanges(folder: string, files: Files): Changes {
  const ours = readList(folder);
  const changes: Changes = { added: [], changed: [], removed: [], released: [] };
  const inTheWay: string[] = [];
  for (const [path, content] of files) {
    const hash = hashAt(folder, path);
    if (hash === undefined) changes.added.push(path);
    else if (hash === hashOf(content)) continue;
    else if (ours.has(path) && hash !== "other") changes.changed.push(path);
    else inTheWay.push(join(folder, path));
  }
  if (inTheWay.length > 0) {
    throw new InputError(
      `these paths hold something that protokeel did not write; move it, or choose another --out:\n  ${inTheWay.join("\n  ")}`,
    );
  }
  for (const [path, written] of ours) {
    const hash = files.has(path) ? undefined : hashAt(folder, path);
    if (hash) changes[hash === written ? "removed" : "released"].push(path);
  }
  return changes;
}

export function applyChanges(
  folder: string,
  files: Files,
  { added, changed, removed }: Changes,
): void {
  for (const path of removed) {
    rmSync(join(folder, path));
    for (let above = posix.dirname(path); above !== "."; above = dirname(above)) {
      if (readdirSync(join(folder, above)).length > 0) break;
      rmdirSync(join(folder, above));
    }
  }
  // The list goes first, so that a run that is cut short leaves no file that seems to be the user's.
  const isList = (path: string): number => Number(path === listName);
  for (const path of [...added, ...changed].sort((a, b) => isList(b) - isList(a)))
    writeText(join(folder, path), files.get(path) as string);
}
