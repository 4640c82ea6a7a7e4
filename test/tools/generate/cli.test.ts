// The command and the buf plugin, run as programs.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { folderWith, readTree, repoRoot, writeFiles } from "../../support/folder.js";

mkdirSync(join(repoRoot, ".cache"), { recursive: true });
const bin = mkdtempSync(join(repoRoot, ".cache/bin-"));
afterAll(() => rmSync(bin, { recursive: true }));
// A bundle starts far sooner than tsx.
beforeAll(() =>
  build({
    absWorkingDir: repoRoot,
    entryPoints: ["src/tools/cli/main.ts", "src/tools/cli/protoc-plugin.ts"],
    outdir: bin,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
  }),
);

const service = (name: string) => `syntax = "proto3";
package shop.v1;
import "shop/types.proto";
// Comments of the service.
service ${name} { rpc Get(shop.Item) returns (shop.Item); }
`;
const project = {
  "proto/shop/types.proto": 'syntax = "proto3";\npackage shop;\n// An item.\nmessage Item {}\n',
  "proto/shop/v1/cart.proto": service("Cart"),
  "proto/shop/v1/till.proto": service("Till"),
  "buf.yaml": "version: v2\nmodules: [{path: proto}]\n",
  "overlay.yaml": "policies:\n  shop.v1.Cart: { idempotent: true }\n",
};
const flags = ["--lang", "ts,service-config", "--policy", "overlay.yaml"];

function protokeel(cwd: string, ...args: string[]) {
  return spawnSync(process.execPath, [join(bin, "main.js"), "generate", ...args], {
    cwd,
    encoding: "utf8",
  });
}

function bufGenerate(cwd: string, ...opt: string[]) {
  const plugins = [
    { local: ["node", join(bin, "protoc-plugin.js")], out: "by-buf", strategy: "all", opt },
  ];
  writeFiles(cwd, { "buf.gen.yaml": JSON.stringify({ version: "v2", plugins }) });
  return spawnSync(join(repoRoot, "node_modules/.bin/buf"), ["generate"], {
    cwd,
    encoding: "utf8",
  });
}

test("the plugin warns of an option that is given twice, and of an empty overlay", () => {
  const cwd = folderWith({ ...project, "empty.yaml": "" });
  const run = bufGenerate(cwd, "lang=service-config", "policy=overlay.yaml", "policy=empty.yaml");
  expect(run.status).toBe(0);
  expect(run.stderr).toContain("warning: policy is given more than once");
  expect(run.stderr).toContain("empty.yaml: warning: this overlay has no policies");
});

test.each(
  [
    [
      "entries",
      `methods:\n  Cart/Get:\n${"    - request: {}\n      response: {}\n".repeat(190_000)}`,
    ],
    ["JSON", JSON.stringify({ methods: { "Cart/Get": Array(500_000).fill({ request: {} }) } })],
    ["quoted text", `methods: "${"x".repeat(15_000_000)}"`],
    ["aliases", `a: &a [${"1,".repeat(20_000)}]\nmethods: [${"*a,".repeat(5000)}]`],
  ].map(([kind, text]) => ({ kind, text })),
)("fixtures with more $kind than the heap can hold are refused", ({ text }) => {
  const cwd = folderWith({ ...project, "big.yaml": text });
  const args = [join(bin, "main.js"), "mock", "proto", "--fixtures", "big.yaml"];
  const run = spawnSync(process.execPath, ["--max-old-space-size=128", ...args], {
    cwd,
    encoding: "utf8",
  });
  expect(run.stderr).toMatch(
    /big.yaml: is too large to read with a heap of \d+ MB.*--max-old-space-size=/,
  );
  expect(run.status).toBe(2);
});

test("a request with more values than the heap can hold is refused", () => {
  const cwd = folderWith({ ...project, "big.json": `{"a":[${"0,".repeat(4_000_000)}0]}` });
  const args = [
    join(bin, "main.js"),
    "call",
    "http://127.0.0.1:1",
    "Cart/Get",
    "--proto=proto",
    "-d@big.json",
  ];
  const run = spawnSync(process.execPath, ["--max-old-space-size=128", ...args], {
    cwd,
    encoding: "utf8",
  });
  expect(run.stderr).toContain("big.json: is too large to read");
  expect(run.status).toBe(2);
});

test("--check reports drift and writes nothing, and a new run mends it", {
  timeout: 90_000,
}, () => {
  const cwd = folderWith(project);
  const run = (...more: string[]) => protokeel(cwd, "proto", ...flags, "--out", "sdk", ...more);
  expect(run()).toMatchObject({ status: 0, stdout: expect.stringMatching(/^sdk\/ts: \d+ files/) });

  rmSync(join(cwd, "proto/shop/v1/till.proto"));
  rmSync(join(cwd, "sdk/ts/README.md"));
  writeFiles(cwd, { "sdk/ts/src/mine.ts": "mine" });
  const before = readTree(cwd);
  const { status, stdout } = run("--check");
  expect(status).toBe(1);
  expect(stdout.split("\n")).toEqual(
    expect.arrayContaining([
      "missing: sdk/ts/README.md",
      "differs: sdk/ts/src/index.ts",
      "stale: sdk/ts/src/services/till.ts",
    ]),
  );
  expect(readTree(cwd)).toEqual(before);

  expect(run().status).toBe(0);
  expect(run("--check")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("sdk/ts: up to date"),
  });
  expect(readTree(cwd)["sdk/ts/src/mine.ts"]).toBe("mine");
});

test("the buf plugin writes the same bytes as the command does in another folder", {
  timeout: 90_000,
}, () => {
  const [here, there] = [folderWith(project), folderWith(project)];
  expect(protokeel(here, join(here, "proto"), ...flags, "--out", "sdk").status).toBe(0);
  expect(bufGenerate(there, "lang=ts", "lang=service-config", "policy=overlay.yaml").status).toBe(
    0,
  );
  expect(readTree(join(there, "by-buf"))).toEqual(readTree(join(here, "sdk")));
});

test.each([
  [["lang=go", "go_modul=a"], "did you mean go_module?"],
  [["name=shop"], "such as lang=go"],
  [["lang=ts", "package_version=1"], "package_version must be three numbers"],
])("the plugin refuses the options %j", (opt, message) => {
  expect(bufGenerate(folderWith(project), ...opt)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
});

test("a mistake in the overlay exits with 2, and nothing is written", () => {
  const cwd = folderWith({ ...project, "overlay.yaml": "policies:\n  shop.v1.Crat: {}\n" });
  const before = readTree(cwd);
  expect(protokeel(cwd, "proto", ...flags, "--out", "sdk")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^protokeel: overlay.yaml:2: .*did you mean shop.v1.Cart\?\n$/),
  });
  expect(readTree(cwd)).toEqual(before);
});
