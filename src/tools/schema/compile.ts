import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import { InputError } from "../files/input-error.js";
import { isDownwardPath } from "../files/relative-path.js";
import { writeText } from "../files/write-text.js";
import { bufBuild } from "./buf.js";
import { findCommonProto, isWellKnown } from "./common-protos.js";
import { readProto } from "./proto-text.js";
import type { Workspace } from "./workspace.js";

export interface Compiled {
  protos: FileDescriptorProto[];
  /** Where each file is, as the user would write it, by the name under which it is imported. */
  paths: Map<string, string>;
}

function shown(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith("../..") ? path : near;
}

/**
 * Compiles a workspace's files. They are copied, with all that they import, into one module of
 * their own, so that buf needs neither the user's configuration nor a registry.
 */
export function compile({ files, roots }: Workspace): Compiled {
  const stage = mkdtempSync(join(tmpdir(), "protokeel-"));
  const found = new Map(files);
  const paths = new Map<string, string>();
  try {
    // A Map's loop also visits what is added during it.
    for (const [name, path] of found) {
      paths.set(name, shown(path));
      const { content, imports } = readProto(path);
      writeText(join(stage, name), content);
      for (const { name: wanted, line } of imports) {
        if (found.has(wanted) || isWellKnown(wanted)) continue;
        const fail = (problem: string): never => {
          throw InputError.at(shown(path), line, `the import "${wanted}" ${problem}`);
        };
        if (!isDownwardPath(wanted))
          fail('must be a path from the root of the protos, with no "." or ".."');
        const source =
          roots.map((root) => join(root, wanted)).find(existsSync) ?? findCommonProto(wanted);
        if (source) found.set(wanted, source);
        else
          fail(
            'is not found; give the folder that it starts from with --import-path ("buf export" makes one of a registry module)',
          );
      }
    }
    writeText(join(stage, "buf.yaml"), "version: v2\n");
    const withRealPaths = (message: string): string =>
      message.replace(/^[^:\n]+(?=:\d)/gm, (name) => paths.get(name) ?? name);
    return { protos: bufBuild(stage, withRealPaths).file, paths };
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}
