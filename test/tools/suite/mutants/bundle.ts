import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/** In this file of src/, this text becomes that. */
export type Patch = [file: string, from: string, to: string];

const root = fileURLToPath(new URL("../../../..", import.meta.url));

/** The text of each patched file, by its path. Throws unless each patch fits exactly one place. */
export function applyPatches(patches: Patch[]) {
  const texts = new Map<string, string>();
  for (const [file, from, to] of patches) {
    const path = join(root, "src", file);
    const parts = (texts.get(path) ?? readFileSync(path, "utf8")).split(from);
    if (parts.length !== 2) {
      throw new Error(
        `src/${file} must have \`${from}\` once, and has it ${parts.length - 1} times; update the patch`,
      );
    }
    texts.set(path, parts.join(to));
  }
  return texts;
}

/** Writes the Node driver as one file, with a mutant's bug in it. Gives the command that runs it. */
export async function bundleDriver(outfile: string, { name = "", patches = [] as Patch[] }) {
  const unused = applyPatches(patches);
  await build({
    absWorkingDir: root,
    entryPoints: ["conformance/drivers/node.ts"],
    bundle: true,
    platform: "node",
    format: "esm",
    // Some packages are loaded on first use, so the bundle must stand where Node can find them.
    packages: "external",
    alias: {
      protokeel: "./test/tools/suite/mutants/package.ts",
      "protokeel/oauth": "./src/features/oauth/index.ts",
      "protokeel/rest": "./src/transports/rest/index.ts",
    },
    define: { mutantName: JSON.stringify(name) },
    outfile,
    logLevel: "silent",
    plugins: [
      {
        name: "patch",
        setup(plugin) {
          plugin.onLoad({ filter: /\.ts$/ }, ({ path }) => {
            const contents = unused.get(path);
            return unused.delete(path) ? { contents, loader: "ts" } : undefined;
          });
        },
      },
    ],
  });
  if (unused.size > 0) throw new Error(`the driver does not import ${[...unused.keys()]}`);
  return [process.execPath, outfile];
}
