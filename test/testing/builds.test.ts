// protokeel/otel, /validate and /testing as a user's Node and bundler resolve them, with and
// without the optional peers.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import ts from "typescript";
import { afterAll, beforeAll, expect, test } from "vitest";

const root = join(import.meta.dirname, "../..");
const usage = join(root, "test/testing/typed-usage.ts");
let scratch: string;
const project = (name) => join(scratch, name);
const node = (name, ...args) => promisify(execFile)(process.execPath, args, { cwd: project(name) });

function compilerOptions(file) {
  const { config } = ts.readConfigFile(join(root, file), ts.sys.readFile);
  return ts.parseJsonConfigFileContent(config, ts.sys, root).options;
}

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), "protokeel-subpaths-"));
  const installed = project("without/node_modules/protokeel");
  const entries = ["otel/index", "otel/web", "validate/index", "testing/index"].map((name) =>
    join(root, `src/${name}.ts`),
  );
  for (const format of ["esm", "cjs"]) {
    const outDir = join(installed, "dist", format);
    const options = {
      ...compilerOptions(`tsconfig.${format}.json`),
      outDir,
      noCheck: true,
      declaration: false,
    };
    ts.createProgram(entries, options).emit();
  }
  writeFileSync(join(installed, "dist/cjs/package.json"), '{ "type": "commonjs" }');
  cpSync(join(root, "package.json"), join(installed, "package.json"));
  const shared = { bundle: true, packages: "external", platform: "node", tsconfigRaw: {} };
  await build({
    ...shared,
    entryPoints: [usage],
    format: "esm",
    outfile: project("without/usage.mjs"),
  });
  await build({
    ...shared,
    entryPoints: [join(root, "gen/protokeel/test/v1/test_pb.ts")],
    outfile: project("without/echo.cjs"),
  });
  cpSync(project("without"), project("with"), { recursive: true });
  for (const [name, more] of Object.entries({
    without: [],
    with: ["@bufbuild/protovalidate", "@opentelemetry"],
  })) {
    mkdirSync(project(`${name}/node_modules/@bufbuild`));
    for (const dependency of ["@bufbuild/protobuf", "@connectrpc", ...more]) {
      const path = join("node_modules", dependency);
      symlinkSync(join(root, path), join(project(name), path));
    }
  }
}, 300_000);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const loaders = { module: "await import", commonjs: "require" };

function run(name, type, subpath, plugin) {
  const load = loaders[type];
  const script = `
    const { createFake } = ${load}("protokeel/testing");
    const { ${plugin}: plugin } = ${load}("protokeel/${subpath}");
    const echo = ${load}("./echo.cjs");
    const propagator = { inject: (_, headers, setter) => setter.set(headers, "x-trace", "traced") };
    const plugins = [plugin(${subpath === "otel" ? "{ propagator }" : ""})];
    const read = (_, { requestHeader }) => ({ text: requestHeader.get("x-trace") ?? "sent" });
    createFake((echo.default ?? echo).EchoService, { read }, { plugins }).client.read({})
      .then(({ text }) => console.log(text), (error) => console.log(error.message));`;
  return node(name, `--input-type=${type}`, "--eval", script);
}

test.each(Object.keys(loaders))("the %s builds work", { timeout: 120_000 }, async (type) => {
  expect(await run("with", type, "otel", "telemetry")).toEqual({ stdout: "traced\n", stderr: "" });
  expect(await run("with", type, "validate", "validation")).toEqual({
    stdout: "sent\n",
    stderr: "",
  });
});

test.each(Object.keys(loaders))(
  "the %s builds say how to install their peers",
  { timeout: 120_000 },
  async (type) => {
    expect(await run("without", type, "otel", "telemetry")).toEqual({
      stdout: "sent\n",
      stderr: expect.stringMatching(/install it with: npm install @opentelemetry\/api@1\n$/),
    });
    const { stdout } = await run("without", type, "validate", "validation");
    expect(stdout).toContain('"npm install @bufbuild/protovalidate@1", after 0 attempts');
  },
);

test.each(["otel/web", "validate/index", "testing/index"])(
  "%s bundles for a browser",
  async (entry) => {
    const { metafile, warnings } = await build({
      stdin: {
        contents: `export * from "protokeel/${entry.split("/")[0]}"`,
        resolveDir: project("with"),
      },
      bundle: true,
      metafile: true,
      write: false,
    });
    expect(warnings).toEqual([]);
    expect(Object.keys(metafile.inputs).join()).toContain(`src/${entry}.js`);
  },
);

test("a fake works under node --test, and lets the process end", async () => {
  const { stdout } = await node("without", "--test", "--test-reporter=tap", "usage.mjs");
  expect(stdout).toContain("ok 1 - a rate limit of an hour is waited out");
  expect(stdout).toContain("# fail 0");
});
