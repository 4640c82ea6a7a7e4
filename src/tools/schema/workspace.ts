// Finds which files an input means, and the folders from which their imports start.
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { itemsOf, recordOf } from "../../core/base/guards.js";
import { InputError } from "../files/input-error.js";
import { YamlFile } from "../files/yaml-file.js";
import { isCommon } from "./common-protos.js";
import { readProto } from "./proto-text.js";

export interface Workspace {
  /** The input's own files: the name by which each is imported, and its path. */
  files: Map<string, string>;
  roots: string[];
}

interface Module {
  root: string;
  has(path: string): boolean;
}

function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

function ancestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestors(dirname(folder))];
}

function protosIn(path: string, seen = new Set<string>()): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && path.endsWith(".proto") ? [path] : [];
  // A link may lead back to a folder above it.
  const real = realpathSync(path);
  if (seen.has(real)) return [];
  seen.add(real);
  return readdirSync(path)
    .filter((name) => name !== "node_modules" && !name.startsWith("."))
    .sort()
    .flatMap((name) => protosIn(join(path, name), seen));
}

/** The modules that buf's configuration in a folder declares, in any of its versions. */
function bufModules(folder: string, name: string): Module[] | undefined {
  const file = join(folder, name);
  if (!existsSync(file)) return undefined;
  const config = recordOf(new YamlFile(file).value);
  const folders = (value: unknown): string[] => itemsOf(value).map((p) => resolve(folder, `${p}`));
  const moduleAt = (root: string, includes?: unknown, excludes?: unknown): Module => ({
    root,
    has: (proto) =>
      (includes ? folders(includes) : [root]).some((one) => isInside(one, proto)) &&
      !folders(excludes).some((one) => isInside(one, proto)) &&
      !relative(root, proto).split(sep).includes("node_modules"),
  });
  if (config.directories)
    return folders(config.directories).flatMap(
      (member) => bufModules(member, "buf.yaml") ?? moduleAt(member),
    );
  if (itemsOf(config.modules).length === 0)
    return [moduleAt(folder, undefined, recordOf(config.build).excludes)];
  return itemsOf(config.modules)
    .map(recordOf)
    .map(({ path, includes, excludes }) =>
      moduleAt(resolve(folder, `${path}`), includes, excludes),
    );
}

/** The modules of the nearest configuration that has any of these files, or of the v1 workspace round that. */
function modulesOf(folder: string, paths: string[]): Module[] {
  const covers = (modules: Module[] = []): boolean =>
    paths.some((path) => modules.some(({ has }) => has(path)));
  for (const name of ["buf.work.yaml", "buf.yaml"]) {
    for (const above of ancestors(folder)) {
      const modules = bufModules(above, name);
      if (modules && covers(modules)) return modules;
    }
  }
  return [];
}

/** Without buf's configuration, the root is where a file's package or its imports say that it is. */
function guessRoot(folder: string, paths: string[]): string {
  const above = ancestors(folder);
  const texts = paths.map((path) => ({ path, ...readProto(path) }));
  const fitsPackage = (root: string): boolean =>
    texts.some(
      (text) => text.package && dirname(text.path) === join(root, ...text.package.split(".")),
    );
  const own = new Set(paths);
  const fitsImport = (root: string): boolean =>
    texts.some(({ imports }) =>
      imports.some(
        ({ name }) =>
          own.has(join(root, name)) || (root === folder && existsSync(join(root, name))),
      ),
    );
  // A project's folder may hold the root, as proto/ often is.
  const below = [...new Set(paths.flatMap((path) => ancestors(dirname(path))))].filter(
    (root) => !above.includes(root) && paths.every((path) => isInside(root, path)),
  );
  const candidates = [...above, ...below];
  return candidates.find(fitsImport) ?? candidates.find(fitsPackage) ?? folder;
}

/** @param importPaths further roots. As with protoc, a file below one is named from there. */
export function findWorkspace(input: string, importPaths: string[]): Workspace {
  const target = resolve(input);
  const folder = statSync(target).isDirectory() ? target : dirname(target);
  const paths = protosIn(target);
  const given = importPaths.map((path) => resolve(path));
  const givenRoot = (path: string): string | undefined =>
    given.find((root) => isInside(root, path));
  const modules = modulesOf(folder, paths);
  const others = modules.length > 0 ? [] : paths.filter((path) => !givenRoot(path));
  const guessed = others.length > 0 ? guessRoot(folder, others) : undefined;

  const files = new Map<string, string>();
  const used = new Set<string>();
  for (const path of paths) {
    const module = modules.find(({ has }) => has(path));
    const root = givenRoot(path) ?? module?.root ?? guessed;
    if (!root || (modules.length > 0 && !module)) continue;
    const name = relative(root, path).replaceAll(sep, "/");
    if (files.has(name))
      throw new InputError(
        `${files.get(name)} and ${path} would both be imported as "${name}"; move one, or make an SDK of each`,
      );
    files.set(name, path);
    used.add(root);
  }
  // The input's own tree comes first: `lint --against` gives two trees the same import paths.
  return { files, roots: [...new Set([...used, ...modules.map(({ root }) => root), ...given])] };
}

/** Makes one workspace of several, whose files may then import one another. */
export function joinWorkspaces(workspaces: Workspace[]): Workspace {
  const files = new Map<string, string>();
  const taken = new Set<string>();
  // The largest comes first: one file out of a folder has too few imports to show its root.
  for (const workspace of [...workspaces].sort((a, b) => b.files.size - a.files.size)) {
    const fresh = [...workspace.files].filter(([, path]) => !taken.has(path));
    for (const [name, path] of fresh) {
      const twin = files.get(name);
      if (twin && !isCommon(name) && `${readProto(twin).content}` !== `${readProto(path).content}`)
        throw new InputError(
          `${twin} and ${path} would both be imported as "${name}"; give a folder that holds both with --import-path`,
        );
      files.set(name, twin ?? path);
      taken.add(path);
    }
  }
  return { files, roots: [...new Set(workspaces.flatMap(({ roots }) => roots))] };
}
