// Node loads the main entry point from one bundled file. These check that a user cannot tell.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { useBareProjects } from "./bare-projects.js";
import { repoRoot, shell } from "./shell.js";

const project = useBareProjects();
const installed = (path: string) => project(`without/node_modules/protokeel/${path}`);
const { exports: entryPoints } = JSON.parse(readFileSync(`${repoRoot}/package.json`, "utf8"));

beforeAll(async () => {
  await build({
    absWorkingDir: repoRoot,
    entryPoints: ["gen/protokeel/test/v1/test_pb.ts"],
    outfile: project("without/echo.cjs"),
    bundle: true,
    packages: "external",
    platform: "node",
    tsconfigRaw: {},
  });
});

describe.each([
  { format: "esm", type: "module", load: "await import" },
  { format: "cjs", type: "commonjs", load: "require" },
])("$format", ({ format, type, load }) => {
  /** Runs the body of an async function in a new process, and gives what it returns. */
  async function evaluate(body: string) {
    const program = `async function main() { ${body} }
      main().then((result) => console.log(JSON.stringify(result)));`;
    const run = shell(project("without"));
    return JSON.parse(await run(process.execPath, `--input-type=${type}`, "--eval", program));
  }

  function loadFile(path: string): string {
    const file = installed(path);
    return `${load}(${JSON.stringify(format === "esm" ? pathToFileURL(file) : file)})`;
  }

  const failCall = `
    const { SdkError } = ${load}("protokeel");
    const { createFake } = ${load}("protokeel/testing");
    const echo = ${load}("./echo.cjs");
    const { client } = createFake((echo.default ?? echo).EchoService, {});
    async function theCaller() { await client.read({}); }
    const error = await theCaller().catch((error) => error);`;

  test("the exports are those of the unbundled files, and each function and class keeps its name", async () => {
    const namesIn = (path: string) =>
      evaluate(`return Object.fromEntries(
        Object.entries(${loadFile(path)}).map(([key, value]) => [key, value.name ?? null]));`);
    const bundled = await namesIn(`dist/${format}/src/index.js`);
    expect(bundled).toMatchObject({ SdkError: "SdkError", createClient: "createClient" });
    expect(bundled).toEqual(await namesIn(`dist/unbundled/${format}/src/index.js`));
  });

  test("another entry point throws the main one's own classes", async () => {
    // `instanceof` would also accept an error from a second copy.
    const isOwn = "return Object.prototype.isPrototypeOf.call(SdkError.prototype, error);";
    expect(await evaluate(failCall + isOwn)).toBe(true);
  });

  test("errors are of Connect's own class, of which the bundle has no copy", async () => {
    const isConnects = `const { ConnectError } = ${load}("@connectrpc/connect");
      return Object.prototype.isPrototypeOf.call(ConnectError.prototype, error);`;
    expect(await evaluate(failCall + isConnects)).toBe(true);
    const bundle = readFileSync(installed(`dist/${format}/src/bundle.js`), "utf8");
    expect(bundle).not.toMatch(/ConnectError\d* = class|class _?ConnectError/);
  });

  test("an error's stack names the caller", async () => {
    expect(await evaluate(`${failCall} return error.stack;`)).toMatch(/at (async )?theCaller /);
  });

  test("the code is in strict mode", async () => {
    const body = `return Object.hasOwn((${load}("protokeel")).createClient, "caller");`;
    expect(await evaluate(body)).toBe(false);
  });

  test("importing makes no Headers, for which Node would load all of fetch", async () => {
    const body = `
      let count = 0;
      Object.defineProperty(globalThis, "Headers", { value: class { constructor() { count++; } } });
      ${load}("protokeel");
      return count;`;
    expect(await evaluate(body)).toBe(0);
  });

  test("the main entry point is two files, and loads only the root of Connect", async () => {
    const { metafile } = await build({
      entryPoints: [installed(`dist/${format}/src/index.js`)],
      bundle: true,
      packages: "external",
      platform: "node",
      metafile: true,
      write: false,
    });
    const files = Object.values(metafile.inputs);
    expect(files).toHaveLength(2);
    const imported = files.flatMap(({ imports }) => imports.map(({ path }) => path));
    const ofConnect = imported.filter((path) => path.startsWith("@connectrpc/"));
    expect(new Set(ofConnect)).toEqual(new Set(["@connectrpc/connect"]));
  });
});

test("no platform mixes the bundled files with the unbundled ones", () => {
  const subpaths = Object.keys(entryPoints).filter((path) => !/cli|proto|package/.test(path));
  for (const subpath of subpaths) {
    for (const conditions of [entryPoints[subpath].import, entryPoints[subpath].require]) {
      expect(Object.keys(conditions), subpath).toEqual(["types", "browser", "node", "default"]);
      expect(conditions.node).not.toContain("/unbundled/");
      expect(conditions.browser).toContain("/unbundled/");
      expect(conditions.default).toBe(conditions.browser);
    }
  }
});
