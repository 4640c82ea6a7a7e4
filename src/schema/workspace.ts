// Finds which files an input means, and the folders from which their imports start.
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { YamlFile } from "../files/yaml-file.js";
import { readProto } from "./proto-text.js";

export interface Workspace {
  /** The input's own files: the name by which each is imported, and its path. */
  files: Map<string, string>;
  roots: string[];
  /** The folder of a buf.yaml that has dependencies in a registry. */
  withDeps?: string;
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
  if (seen.size === seen.add(realpathSync(path)).size) return [];
  return readdirSync(path)
    .filter((name) => name !== "node_modules" && !name.startsWith("."))
    .sort()
    .flatMap((name) => protosIn(join(path, name), seen));
}

/** The modules that buf's configuration in a folder declares, in any of its versions. */
function bufModules(folder: string): { modules: Module[]; hasDeps: boolean } | undefined {
  const file = ["buf.work.yaml", "buf.yaml"].map((name) => join(folder, name)).find(existsSync);
  if (!file) return undefined;
  const config = Object(new YamlFile(file).value);
  const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  const folders = (value: unknown): string[] => list(value).map((p) => resolve(folder, `${p}`));
  const declared = [...list(config.modules), ...list(config.directories).map((path) => ({ path }))];
  const entries =
    declared.length > 0 ? declared : [{ path: ".", excludes: config.build?.excludes }];
  const modules = entries.map(Object).map(({ path, includes, excludes }): Module => {
    const root = resolve(folder, `${path}`);
    const included = includes ? folders(includes) : [root];
    return {
      root,
      has: (proto) =>
        included.some((one) => isInside(one, proto)) &&
        !folders(excludes).some((one) => isInside(one, proto)),
    };
  });
  return { modules, hasDeps: list(config.deps).length > 0 };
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

/** @param importPaths further roots, which are searched first */
export function findWorkspace(input: string, importPaths: string[]): Workspace {
  const target = resolve(input);
  const folder = statSync(target).isDirectory() ? target : dirname(target);
  const paths = protosIn(target);
  const given = importPaths.map((path) => resolve(path));
  const nameIn = (root: string, path: string): string => relative(root, path).replaceAll(sep, "/");
  for (const above of ancestors(folder)) {
    const { modules = [], hasDeps } = bufModules(above) ?? {};
    const files = paths.flatMap((path): [string, string][] => {
      const module = modules.find(({ has }) => has(path));
      return module ? [[nameIn(module.root, path), path]] : [];
    });
    if (files.length === 0) continue;
    const roots = [...given, ...modules.map(({ root }) => root)];
    return { files: new Map(files), roots, withDeps: hasDeps ? above : undefined };
  }
  const root = given.find((one) => isInside(one, target)) ?? guessRoot(folder, paths);
  return {
    files: new Map(paths.map((path) => [nameIn(root, path), path])),
    roots: [...given, root],
  };
}
