import { FlagError } from "../../files/input-error.js";
import type { Api } from "../api.js";
import type { TargetOptions } from "../target.js";

export function packageName(
  api: Api,
  { tsPackage = `${api.name.join("-")}-sdk` }: TargetOptions,
): string {
  if (/^(@[a-z\d][a-z\d._-]*\/)?[a-z\d][a-z\d._-]*$/.test(tsPackage)) return tsPackage;
  throw new FlagError(
    "--ts-package",
    `must be an npm name in lower case, such as @acme/orders, got ${JSON.stringify(tsPackage)}`,
  );
}

function toJson(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/** @param protobuf the version of protoc-gen-es, whose output needs at least that of @bufbuild/protobuf */
export function packageJson(
  name: string,
  { version, tsRuntime }: TargetOptions,
  protobuf: string,
): string {
  const target = (path: string): object => ({
    types: `./dist/${path}.d.ts`,
    default: `./dist/${path}.js`,
  });
  return toJson({
    name,
    version,
    type: "module",
    sideEffects: false,
    engines: { node: ">=20" },
    exports: {
      ".": target("index"),
      "./*_pb": target("gen/*_pb"),
      "./package.json": "./package.json",
    },
    files: ["dist", "REFERENCE.md"],
    scripts: { build: "tsc", prepack: "tsc" },
    dependencies: tsRuntime ? { protokeel: tsRuntime } : undefined,
    peerDependencies: { "@bufbuild/protobuf": `^${protobuf}` },
    // A registry's package of this name is not ours. If it had a range above, pnpm would fetch that
    // one, optional or not. Named only here, it is a peer of any version to pnpm and Yarn.
    peerDependenciesMeta: tsRuntime ? undefined : { protokeel: { optional: true } },
    devDependencies: { typescript: "~5.9.3" },
  });
}

export const tsconfigJson: string = toJson({
  compilerOptions: {
    target: "ES2022",
    lib: ["ES2022", "DOM"],
    module: "NodeNext",
    moduleResolution: "NodeNext",
    types: [],
    strict: true,
    skipLibCheck: true,
    declaration: true,
    rootDir: "src",
    outDir: "dist",
  },
  include: ["src"],
});
