// Connect's own conformance suite, against our transports. Its servers listen on loopback.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { loadSchema } from "../../src/tools/schema/schema.js";
import { repoRoot } from "../support/root.js";
import { shell } from "./package/shell.js";

const goModule = "connectrpc.com/conformance";
const version = "v1.0.7";
const folder = join(repoRoot, ".cache/connect-conformance");
const here = join(import.meta.dirname, "connect-conformance");
const run = shell(folder);

beforeAll(async () => {
  mkdirSync(folder, { recursive: true });
  await run(
    "env",
    `GOBIN=${folder}`,
    "go",
    "install",
    `${goModule}/cmd/connectconformance@${version}`,
  );
  const { Dir } = JSON.parse(await run("go", "mod", "download", "-json", `${goModule}@${version}`));
  const file = [...loadSchema(join(Dir, "proto")).registry.files].map(({ proto }) => proto);
  writeFileSync(
    join(folder, "protos.binpb"),
    toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file })),
  );
  await build({
    absWorkingDir: repoRoot,
    entryPoints: [join(here, "client.ts")],
    outfile: join(folder, "client.mjs"),
    bundle: true,
    packages: "external",
    alias: { protokeel: "./src/index.ts", "protokeel/grpc": "./src/transports/grpc/index.ts" },
    platform: "node",
    format: "esm",
  });
}, 900_000);

/** Fails unless exactly the cases that are known to fail do so. Gives the number that passed. */
async function passes(mode: string, features: string, ...flags: string[]) {
  const settings = [
    "--mode",
    "client",
    "--conf",
    join(here, features),
    "--max-servers",
    "1",
    ...flags,
  ];
  const output = await run(
    "./connectconformance",
    ...settings,
    "--",
    process.execPath,
    "client.mjs",
    "protos.binpb",
    mode,
  );
  return Number(/(\d+) passed, 0 failed/.exec(output)?.[1]);
}

test("the transport alone passes every gRPC case", { timeout: 600_000 }, async ({ annotate }) => {
  const passed = await passes("transport", "grpc.yaml");
  await annotate(`${passed} cases`);
  expect(passed).toBeGreaterThan(1000);
});

test("a client with retries off passes, but for the codes that our rules set otherwise", async () => {
  const plain = [
    "--skip",
    "**/Codec:CODEC_JSON/**",
    "--skip",
    "**/TLS:true/**",
    "--skip",
    "**/Compression:COMPRESSION_BR/**",
  ];
  expect(
    await passes(
      "client",
      "grpc.yaml",
      ...plain,
      "--known-failing",
      `@${join(here, "client-differences.txt")}`,
    ),
  ).toBeGreaterThan(100);
});

test("so does a client over Connect and gRPC-Web", { timeout: 600_000 }, async ({ annotate }) => {
  const known = ["--known-failing", `@${join(here, "other-differences.txt")}`];
  const passed = await passes("client", "other-protocols.yaml", ...known);
  await annotate(`${passed} cases`);
  expect(passed).toBeGreaterThan(500);
});
