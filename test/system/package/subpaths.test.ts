// protokeel/otel, /validate and /testing as a user's Node and bundler resolve them, with and
// without the optional peers.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { useBareProjects } from "./bare-projects.js";
import { repoRoot } from "./shell.js";

const project = useBareProjects("@bufbuild/protovalidate", "@opentelemetry");
const node = (name, ...args) => promisify(execFile)(process.execPath, args, { cwd: project(name) });

beforeAll(async () => {
  const shared = {
    absWorkingDir: repoRoot,
    bundle: true,
    packages: "external",
    platform: "node",
    tsconfigRaw: {},
  };
  await build({
    ...shared,
    entryPoints: ["test/features/testing/typed-usage.ts"],
    format: "esm",
    outfile: project("without/usage.mjs"),
  });
  for (const name of ["with", "without"]) {
    await build({
      ...shared,
      entryPoints: ["gen/protokeel/test/v1/test_pb.ts"],
      outfile: project(`${name}/echo.cjs`),
    });
  }
});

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

test.each(Object.keys(loaders))("the %s builds work", async (type) => {
  expect(await run("with", type, "otel", "telemetry")).toEqual({ stdout: "traced\n", stderr: "" });
  expect(await run("with", type, "validate", "validation")).toEqual({
    stdout: "sent\n",
    stderr: "",
  });
});

test.each(Object.keys(loaders))(
  "the %s builds say how to install their peers",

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
    expect(Object.keys(metafile.inputs).join()).toContain(`src/features/${entry}.js`);
  },
);

test("a fake works under node --test, and lets the process end", async () => {
  const { stdout } = await node("without", "--test", "--test-reporter=tap", "usage.mjs");
  expect(stdout).toContain("ok 1 - a rate limit of an hour is waited out");
  expect(stdout).toContain("# fail 0");
});
