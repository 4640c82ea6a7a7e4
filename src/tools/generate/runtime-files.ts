import { readdirSync, readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { packageRoot } from "../schema/common-protos.js";
import type { Files } from "./target.js";

/**
 * Reads a runtime that SDKs carry inside them.
 *
 * @param folder below runtimes/
 * @param isWanted gets each file's path from that folder
 */
export function runtimeFiles(folder: string, isWanted: (path: string) => boolean): Files {
  const root = join(packageRoot, "runtimes", folder);
  const paths = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)).replaceAll(sep, "/"))
    .filter(isWanted)
    .sort();
  // A checkout on Windows may have changed the line ends.
  const read = (path: string): string =>
    readFileSync(join(root, path), "utf8").replaceAll("\r\n", "\n");
  return new Map(paths.map((path) => [path, read(path)]));
}
