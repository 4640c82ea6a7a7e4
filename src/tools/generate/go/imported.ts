// The protos that an SDK imports and does not carry.
import { posix } from "node:path";
import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import { FlagError } from "../../files/input-error.js";
import { didYouMean } from "../../files/nearest.js";
import type { Api } from "../api.js";
import { type GoPackage, packageName } from "./syntax.js";

const genproto = "google.golang.org/genproto/googleapis";

/** Older copies of these protos name packages that have since moved, and some name none. */
const fixedHomes: [RegExp, string][] = [
  [/^google\/longrunning\/operations\./, "cloud.google.com/go/longrunning/autogen/longrunningpb"],
  [/^google\/iam\/v1\/[^/]+$/, "cloud.google.com/go/iam/apiv1/iampb"],
  [/^google\/rpc\/status\./, `${genproto}/rpc/status`],
  [/^google\/rpc\/error_details\./, `${genproto}/rpc/errdetails`],
];
const commonProtos = /^google\/(protobuf|api|rpc|type|iam\/v1|cloud\/location)\//;
const publishedPaths = /^(google\.golang\.org\/(protobuf|genproto)|cloud\.google\.com\/go\/iam)\//;

/** Whether a package is in a module that the runtime does not need, but that we have a pin for. */
export function needsGoogleModules(path: string): boolean {
  const isGoogle = /^(google\.golang\.org\/genproto|cloud\.google\.com\/go)\//.test(path);
  return isGoogle && !path.startsWith(`${genproto}/rpc/`);
}

export function isImportPath(path: string): boolean {
  return path.split("/").every((part) => /^\w([\w.~-]*[\w~-])?$/.test(part));
}

/** Reads "path" or "path;name", as in `go_package`. */
export function parseGoPackage(text: string): GoPackage {
  const [path = "", name] = text.split(";");
  const isBare = /\/v\d\w*$/.test(path);
  const fromPath = path.split("/").slice(isBare ? -2 : -1);
  return { path, name: packageName(name ?? fromPath.join(""), "pb") };
}

/** Refuses a `--go-import` that could have no effect, or that names no package. */
export function checkImports({ schema }: Api, goImports: ReadonlyMap<string, string>): void {
  const names = [...schema.registry.files].map(({ proto }) => proto.name);
  for (const [key, value] of goImports) {
    const folder = `${key.replace(/\/$/, "")}/`;
    if (!names.some((name) => name === key || name.startsWith(folder))) {
      throw new FlagError(
        "--go-import",
        `must name a proto file or a folder of them, got ${JSON.stringify(key)}${didYouMean(key, names)}`,
      );
    }
    if (!isImportPath(parseGoPackage(value).path))
      throw new FlagError(
        "--go-import",
        `must give a Go import path, got ${JSON.stringify(value)}`,
      );
  }
}

/** The package that the user says has a file. A folder's subfolders are in the packages below its own. */
export function chosenPackage(
  { name }: FileDescriptorProto,
  goImports: ReadonlyMap<string, string>,
): GoPackage | undefined {
  for (let key = name; key !== "."; key = posix.dirname(key)) {
    const given = goImports.get(key) ?? goImports.get(`${key}/`);
    if (given === undefined) continue;
    const below = key === name ? "" : posix.dirname(name).slice(key.length);
    return parseGoPackage(below ? parseGoPackage(given).path + below : given);
  }
  return undefined;
}

/** The package in which Google publishes one of its common protos. */
export function publishedPackage({ name, options }: FileDescriptorProto): GoPackage | undefined {
  const fixed = fixedHomes.find(([pattern]) => pattern.test(name))?.[1];
  if (fixed) return parseGoPackage(fixed);
  const own = parseGoPackage(options?.goPackage ?? "");
  const isPublished = commonProtos.test(name) && publishedPaths.test(own.path);
  return isPublished && isImportPath(own.path) ? own : undefined;
}
