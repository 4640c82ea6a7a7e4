// Node takes about a millisecond to find and link each file, however small, and the main entry point
// has over a hundred. So the build joins them in one file, and leaves in the place of each a stub that
// re-exports from it. The other entry points and the command line import those stubs, and so share
// one copy of each class and of all module state.
//
// The bundle also takes in the few helpers that it uses from connect-node and from Connect's protocol
// entry points, which would otherwise load whole transports and a server. package.json pins both
// packages, so this is the code that would have run.
import { writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { type BuildOptions, build, buildSync, type Plugin } from "esbuild";

export type Format = "esm" | "cjs";

/** A file that goes into the bundle. */
interface Module {
  /** From the root of a build, such as `src/index.js`. */
  path: string;
  /** Each export's own name, and a name for it that is unique in the bundle. */
  exports: { name: string; alias: string }[];
}

const entryPoint = "src/index.js";
const bundlePath = "src/bundle.js";

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  // The repository's tsconfig.json is for the source, and this reads what the compiler has written.
  tsconfigRaw: {},
  write: false,
  logLevel: "warning",
} satisfies BuildOptions;

const connectNotice = `// This file includes parts of @connectrpc/connect and @connectrpc/connect-node, joined by a bundler.
// Copyright 2021-2026 The Connect Authors
// Licensed under the Apache License, Version 2.0: http://www.apache.org/licenses/LICENSE-2.0`;

/** Takes in Connect's helpers, and leaves every other package for Node to load. */
const inlineConnectHelpers: Plugin = {
  name: "inline-connect-helpers",
  setup({ onResolve }) {
    onResolve({ filter: /^[^.]/ }, ({ path }) =>
      /^@connectrpc\/connect(-node$|\/protocol)/.test(path) ? undefined : { path, external: true },
    );
    // The helpers must throw the `ConnectError` that the user imports, and not a copy of the class.
    onResolve({ filter: /\/(connect-error|code)\.js$/ }, ({ importer }) =>
      /@connectrpc[\\/]connect[\\/]/.test(importer)
        ? { path: "@connectrpc/connect", external: true }
        : undefined,
    );
  },
};

/** The entry point and every file of ours that it imports. */
function findModules(absWorkingDir: string): Module[] {
  const options = {
    ...common,
    absWorkingDir,
    packages: "external",
    format: "esm",
    metafile: true,
  } as const;
  const paths = Object.keys(buildSync({ ...options, entryPoints: [entryPoint] }).metafile.inputs);
  // esbuild lists the exports of entry points only.
  const { outputs } = buildSync({ ...options, entryPoints: paths, outdir: "unwritten" }).metafile;
  return Object.values(outputs).flatMap(({ entryPoint: path, exports }, index) =>
    path ? [{ path, exports: exports.map((name) => ({ name, alias: `${name}$${index}` })) }] : [],
  );
}

/**
 * esbuild writes a class that refers to itself as `var A = class _A`, and logs would show that name.
 * Its own remedy, `keepNames`, would add a call to the making of every closure.
 */
function restoreClassNames(code: string): string {
  const names = new Set(Array.from(code.matchAll(/ = class _(\w+)/g), ([, name]) => name));
  return code.replace(/\b_(\w+)/g, (whole, name) => (names.has(name) ? name : whole));
}

async function bundleOf(modules: Module[], absWorkingDir: string, format: Format): Promise<string> {
  const lines = modules.map(({ path, exports }) => {
    const list = exports.map(({ name, alias }) => `${name} as ${alias}`);
    return `import { ${list.join(", ")} } from "./${path}";`;
  });
  const aliases = modules.flatMap(({ exports }) => exports.map(({ alias }) => alias)).join(",\n");
  // esbuild would turn `export` into a getter for each name, which takes milliseconds to set up.
  lines.push(format === "esm" ? `export { ${aliases} };` : `module.exports = { ${aliases} };`);
  const { outputFiles } = await build({
    ...common,
    absWorkingDir,
    format,
    plugins: [inlineConnectHelpers],
    banner: { js: format === "cjs" ? `${connectNotice}\n"use strict";` : connectNotice },
    stdin: { contents: lines.join("\n"), resolveDir: absWorkingDir },
    // In CommonJS an `import()` becomes a `require()`, or it would load a second copy of a dependency.
    supported: { "dynamic-import": format === "esm" },
  });
  const code = outputFiles.map(({ text }) => text).join("");
  // esbuild heads each file with its path, which for a package depends on where it is installed.
  return restoreClassNames(code.replace(/^\/\/ \S*node_modules\//gm, "// "));
}

function stubOf({ path, exports }: Module, format: Format): string {
  const bundle = posix.relative(posix.dirname(path), bundlePath).replace(/^(?!\.)/, "./");
  const lines =
    format === "esm"
      ? [
          "export {",
          ...exports.map(({ name, alias }) => `  ${alias} as ${name},`),
          `} from "${bundle}";`,
        ]
      : [
          '"use strict";',
          'Object.defineProperty(exports, "__esModule", { value: true });',
          `const bundle = require("${bundle}");`,
          ...exports.map(({ name, alias }) => `exports.${name} = bundle.${alias};`),
        ];
  return `${lines.join("\n")}\n`;
}

/**
 * Writes the bundle and the stubs into each build.
 *
 * @param source the absolute path of a copy of the ES modules, which is left as it is
 * @param builds the folder of each format
 */
export async function bundleForNode(source: string, builds: Record<Format, string>): Promise<void> {
  const modules = findModules(source);
  for (const format of ["esm", "cjs"] as const) {
    const folder = builds[format];
    writeFileSync(join(folder, bundlePath), await bundleOf(modules, source, format));
    for (const module of modules) writeFileSync(join(folder, module.path), stubOf(module, format));
  }
}
