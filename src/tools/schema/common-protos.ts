// The protos that any input may import without having them: our options, and Google's common ones.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findPackageRoot(folder: string): string {
  const isRoot = existsSync(join(folder, "proto/protokeel")) || dirname(folder) === folder;
  return isRoot ? folder : findPackageRoot(dirname(folder));
}

/** The folder of protokeel's package.json, whether this runs from the source or from dist/. */
export const packageRoot: string = findPackageRoot(dirname(fileURLToPath(import.meta.url)));

export const optionsProto = "protokeel/v1/options.proto";

const google =
  /^google\/((api|type|longrunning|iam\/v1|cloud|cloud\/location|rpc|rpc\/context)\/\w+|logging\/type\/\w+)\.proto$/;

/** Whether a file is one of Google's common protos, which the build copies into dist/proto. */
export function isGoogleCommon(name: string): boolean {
  return google.test(name);
}

/** Whether a file is one that every compiler and protobuf runtime has. */
export function isWellKnown(name: string): boolean {
  return name.startsWith("google/protobuf/");
}

/** Whether a file belongs to no one API. */
export function isCommon(name: string): boolean {
  return name === optionsProto || isGoogleCommon(name) || isWellKnown(name);
}

/** Where the source of a common proto is. */
export function findCommonProto(name: string): string | undefined {
  // In a clone, Google's come straight from the package that the build copies them from.
  const roots = isGoogleCommon(name)
    ? ["node_modules/google-proto-files", "dist/proto"]
    : name.startsWith("protokeel/")
      ? ["proto"]
      : [];
  return roots.map((root) => join(packageRoot, root, name)).find(existsSync);
}
