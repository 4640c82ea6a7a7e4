import { spawnSync } from "node:child_process";
import { fromBinary } from "@bufbuild/protobuf";
import { type FileDescriptorSet, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { errorCode } from "../files/error-code.js";
import { InputError } from "../files/input-error.js";
import { findPeer, missingPeer } from "./peers.js";

/**
 * Compiles protos with `buf build`.
 *
 * @param explain rewrites buf's message for the user
 */
export function bufBuild(
  cwd: string,
  explain: (message: string) => string = (message) => message,
): FileDescriptorSet {
  const script = findPeer("@bufbuild/buf", "bin/buf");
  const [command, ...before] = script ? [process.execPath, script] : ["buf"];
  const { status, stdout, stderr, error } = spawnSync(
    command as string,
    [...before, "build", "--output", "-"],
    { cwd, maxBuffer: 2 ** 30 },
  );
  if (errorCode(error) === "ENOENT") missingPeer("@bufbuild/buf", "reading .proto files");
  if (status !== 0) throw new InputError(explain(error?.message ?? `${stderr}`.trim()));
  return fromBinary(FileDescriptorSetSchema, stdout);
}
