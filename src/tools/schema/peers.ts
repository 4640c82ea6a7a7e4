// The optional peers that only the command line needs.
import { createRequire } from "node:module";
import { join } from "node:path";
import { errorCode } from "../files/error-code.js";
import { FlagError, InputError } from "../files/input-error.js";

// 2.13 is the last for Node 20.
const installs = {
  "@bufbuild/buf": "@bufbuild/buf@1",
  "@bufbuild/protoc-gen-es": "@bufbuild/protoc-gen-es@2.13.0",
  "@bufbuild/protoplugin": "@bufbuild/protoplugin@2.13.0",
};

export type Peer = keyof typeof installs;

/** The path of a package's file, beside protokeel or else in the current project. */
export function findPeer(peer: Peer, file = ""): string | undefined {
  for (const from of [import.meta.url, join(process.cwd(), "package.json")]) {
    try {
      return createRequire(from).resolve(file ? `${peer}/${file}` : peer);
    } catch (error) {
      if (errorCode(error) !== "MODULE_NOT_FOUND") throw error;
    }
  }
  return undefined;
}

/** @param flag the flag that asked for it, if `purpose` is the value of one */
export function missingPeer(peer: Peer, purpose: string, flag?: string): never {
  // npm cannot add to a project that pnpm has installed.
  const add = import.meta.url.includes("/.pnpm/") ? "pnpm add" : "npm install";
  const problem = `${purpose} needs ${peer}; install it with: ${add} --save-dev --save-exact ${installs[peer]}`;
  throw flag ? new FlagError(flag, problem) : new InputError(problem);
}
