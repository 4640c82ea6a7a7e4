// pnpm lets a package import only what it names. The types are judged here too, as this has an SDK.
import { cpSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { repoRoot, repoTools, shell } from "../package/shell.js";
import { app, expectRightReports, tarball } from "./consumer.js";
import { findOptions } from "./exact-options.js";
import { startShop } from "./shop-server.js";

// Beside the npm project, so that Node finds none of that one's packages.
const project = join(app, "../with-pnpm");
const bin = join(app, "../pnpm-bin");
const run = shell(project, bin);
const orders = join(repoRoot, "examples/orders/proto");

/** The install commands that the generator asked for, and that were then run as it gave them. */
const askedFor: string[] = [];

beforeAll(async () => {
  for (const folder of [project, bin]) mkdirSync(folder);
  const pnpm = join(app, "node_modules/.bin/pnpm");
  // With a store of its own, which goes when the tests end.
  const settings = `npm_config_update_notifier=false npm_config_store_dir="${bin}/store"`;
  writeFileSync(join(bin, "pnpm"), `#!/bin/sh\n${settings} exec "${pnpm}" "$@"\n`, { mode: 0o755 });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  // Without hoisting, an import that a package has not declared fails.
  writeFileSync(join(project, ".npmrc"), "hoist=false\n");
  const readme = readFileSync(join(repoRoot, "README.md"), "utf8");
  const [, others] = /^pnpm add \S+\.tgz (\S+)/m.exec(readme);
  await run("pnpm", "add", tarball, others, "@opentelemetry/api@1.9.1");

  const generate = ["exec", "protokeel", "generate", orders, "--lang", "ts", "--out", "sdk"];
  for (;;) {
    const failure = await run("pnpm", ...generate).then(() => undefined, String);
    if (!failure) break;
    const [command] = /pnpm add .*/.exec(failure) ?? [];
    if (!command || askedFor.includes(command)) throw new Error(failure);
    askedFor.push(command);
    await run(...(command.split(" ") as [string]));
  }
  const inSdk = shell(join(project, "sdk/ts"), bin);
  await inSdk("pnpm", "install");
  await inSdk("pnpm", "pack", "--out", "sdk.tgz");
  await run("pnpm", "add", "./sdk/ts/sdk.tgz");
});

test("the generator names what it lacks as pnpm commands", () => {
  expect(askedFor).toEqual([
    expect.stringContaining("@bufbuild/buf"),
    expect.stringContaining("@bufbuild/protoc-gen-es"),
  ]);
});

test("code from protoc-gen-es speaks every protocol", async () => {
  for (const path of ["proto", "buf.yaml", "buf.gen.yaml", "scenario.js", "main.js"])
    cpSync(join(app, path), join(project, path), { recursive: true });
  await run("pnpm", "exec", "buf", "generate");
  const { nodeWires } = await startShop();
  const printed = await run("node", "main.js", JSON.stringify(nodeWires));
  expectRightReports(JSON.parse(printed), nodeWires);
});

test("a generated SDK calls a server, and its errors are the package's", async () => {
  const { url } = await startShop();
  const script = `
    import { createClient } from "orders-sdk";
    import { SdkError } from "protokeel";
    const { orders } = createClient({ baseUrl: "${url}" });
    const error = await orders.getOrder({}).catch((thrown) => thrown);
    console.log(error instanceof SdkError, error.kind);`;
  // The shop has no such service.
  expect(await run("node", "--input-type=module", "--eval", script)).toBe("true unimplemented");
});

test("a program with exactOptionalPropertyTypes compiles, and so does the SDK's source", async () => {
  cpSync(join(app, "exact.ts"), join(project, "exact.ts"));
  const config = {
    extends: "./sdk/ts/tsconfig.json",
    compilerOptions: { exactOptionalPropertyTypes: true, noEmit: true, rootDir: "." },
    include: ["exact.ts", "sdk/ts/src"],
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify(config));
  expect(await shell(project, repoTools)("tsc")).toBe("");
});

test("every option of every subpath and of the SDK may be undefined", () => {
  const entries = ["protokeel", "orders-sdk"].flatMap((name) => {
    const folder = realpathSync(join(project, "node_modules", name));
    const { exports } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    return Object.values(exports)
      .map((target) => (target.import ?? target).types)
      .filter((path) => path && !path.includes("*"))
      .map((path) => join(folder, path));
  });
  const { all, refusing } = findOptions(entries);
  expect(refusing).toEqual([]);
  const samples = [
    /\.tls\.ca$/,
    /\.signal$/,
    /^resumable.*\.onMessage$/,
    /\.paginate.*\.pageToken$/,
  ];
  for (const sample of samples) expect(all).toContainEqual(expect.stringMatching(sample));
});
