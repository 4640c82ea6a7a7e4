// Generates SDKs with the installed package in an empty folder, builds them, and uses them.
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, inject, test, vi } from "vitest";
import { repoRoot, writeFiles } from "../support/folder.js";
import { repoTools, shell } from "./package/shell.js";
import * as go from "./sdk/go.js";
import * as python from "./sdk/python.js";
import { rootUser, startEtcd } from "./support/etcd-cluster.js";
import { etcdProtos } from "./support/etcd-protos.js";

vi.setConfig({ testTimeout: 900_000, hookTimeout: 900_000 });

const project = mkdtempSync(join(tmpdir(), "protokeel-sdk-"));
afterAll(() => rmSync(project, { recursive: true, force: true }));
const run = shell(project);
const google = join(repoRoot, "node_modules/google-proto-files/google");
const inputs = {
  etcd: ["etcd", "--name", "etcd", "--policy", "etcd.yaml"],
  pubsub: [join(google, "pubsub/v1")],
  secretmanager: [join(google, "cloud/secretmanager/v1"), "--policy", "iam.yaml"],
  speech: [join(google, "cloud/speech/v1")],
  maps: [join(repoRoot, "test/tools/generate/fixtures/maps")],
  awkward: [join(repoRoot, "test/tools/generate/fixtures/awkward")],
};
const languages = ["ts", "go", "python"];
const packages = (lang: string) =>
  Object.keys(inputs).map((name) => join(project, "sdk", name, lang));
const generate = (name: string, ...flags: string[]) =>
  run(
    "node_modules/.bin/protokeel",
    "generate",
    ...inputs[name],
    "--lang",
    languages.join(),
    "--out",
    `sdk/${name}`,
    ...flags,
  );

/** The install commands that the generator asked for, and that were then run as it gave them. */
const askedFor: string[] = [];

beforeAll(async () => {
  writeFiles(join(project, "etcd"), etcdProtos);
  writeFiles(project, {
    "package.json": "{}",
    "iam.yaml": "policies:\n  google.iam.v1.IAMPolicy: {}\n",
    "etcd.yaml": `policies:
  etcdserverpb.Auth/Authenticate: { public: true, idempotent: true }
  etcdserverpb.KV/Range: { idempotent: true }
`,
  });
  await run("npm", "install", inject("release").tarball);
  for (;;) {
    const failure = await generate("etcd").then(() => undefined, String);
    if (!failure) break;
    const [command] = /npm install .*/.exec(failure) ?? [];
    if (!command || askedFor.includes(command)) throw new Error(failure);
    askedFor.push(command);
    await run(...(command.split(" ") as [string]));
  }
  await Promise.all(
    Object.keys(inputs)
      .slice(1)
      .map((name) => generate(name)),
  );
});

test("the package installs no compiler, and names each one that it lacks", () => {
  expect(askedFor).toEqual([
    expect.stringContaining("@bufbuild/buf"),
    expect.stringContaining("@bufbuild/protoc-gen-es"),
  ]);
});

test.each(languages)("the %s SDKs have the pagers and operations of Google's APIs", (lang) => {
  const count = (name: string, fact: string) =>
    readFileSync(join(project, "sdk", name, lang, "REFERENCE.md"), "utf8").split(fact).length - 1;
  const found = ["pubsub", "secretmanager", "speech"].map((name) => [
    count(name, "- Paged:"),
    count(name, "- Starts an operation"),
  ]);
  expect(found).toEqual([
    [7, 0],
    [2, 0],
    [2, 1],
  ]);
});

test("the manual's buf recipe writes what the command does", async () => {
  const manual = readFileSync(join(repoRoot, "docs/generate.md"), "utf8");
  const [, recipe] = /```yaml\n(# buf.gen.yaml\n.*?)```/s.exec(manual);
  const folder = join(project, "by-buf");
  const proto =
    'syntax = "proto3";\npackage shop.v1;\n// An item.\nmessage Item {}\nservice Shop { rpc Get(Item) returns (Item); }\n';
  writeFiles(folder, { "buf.gen.yaml": recipe, "proto/shop/v1/shop.proto": proto });
  const inFolder = shell(folder, join(project, "node_modules/.bin"));
  await inFolder("buf", "generate", "proto");
  const flags = ["--lang", "ts,go,python", "--go-module", "example.com/shop", "--out", "sdk"];
  expect(await inFolder("protokeel", "generate", "proto", ...flags, "--check")).toMatch(
    /^(sdk\/\w+: up to date\n?){3}$/,
  );
});

describe.concurrent("every SDK compiles and type-checks", () => {
  test("in TypeScript", async () => {
    cpSync(join(import.meta.dirname, "sdk/ts"), join(project, "app"), { recursive: true });
    const config = {
      extends: "./sdk/etcd/ts/tsconfig.json",
      compilerOptions: { noEmit: true, rootDir: ".", isolatedModules: true, noUnusedLocals: true },
      include: ["sdk/*/ts/src", "app/usage.ts"],
    };
    writeFiles(project, {
      "tsconfig.json": JSON.stringify(config),
      "app/package.json": '{"type":"module"}',
    });
    await expect(shell(project, repoTools)("tsc")).resolves.toBe("");
  });
  test("in Go, where they load in one program", () => go.checkPackages(packages("go")));
  test("in Python, where they load in one program", () => python.checkPackages(packages("python")));
});

const examples = {
  async ts(folder: string, { url, user, password }) {
    await shell(folder)("npm", "install");
    const tarball = await shell(folder)("npm", "pack", "--silent");
    await run("npm", "install", join(folder, tarball));
    cpSync(join(import.meta.dirname, "sdk/ts/etcd.mjs"), join(project, "etcd.mjs"));
    return run("node", "etcd.mjs", url, user, password);
  },
  go: go.runEtcdExample,
  python: python.runEtcdExample,
};

test.each(languages)("the %s SDK logs in to etcd, and puts, reads and watches", async (lang) => {
  const [{ url }] = await startEtcd();
  const login = { url, user: rootUser.name, password: rootUser.password };
  const { read, ...rest } = JSON.parse(
    await examples[lang](join(project, "sdk/etcd", lang), login),
  );
  expect(read).toMatch(/\w/);
  expect(rest).toEqual({ watched: read, denied: "auth" });
});

test("building and using the SDKs has caused no drift", async () => {
  expect(await generate("etcd", "--check")).toMatch(/^(\S+: up to date\n?){3}$/);
});
