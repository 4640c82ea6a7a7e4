// Builds and starts the servers of ../go-servers.

import { execFile, spawn } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { create, type DescFile, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { withImports } from "../../../src/generate/descriptors.js";
import { repoRoot } from "../../support/root.js";

export const goServersSource: string = join(repoRoot, "test/system/go-servers");

export interface GoServer {
  url: string;
  stop(): Promise<void>;
}

async function build(): Promise<string> {
  const hash = createHash("sha256");
  for (const name of readdirSync(goServersSource).sort())
    hash.update(readFileSync(join(goServersSource, name)));
  const program = join(repoRoot, `.cache/go/servers-${hash.digest("hex").slice(0, 12)}`);
  if (existsSync(program)) return program;
  // Another test file may be building it too, so it gets its name only when it is whole.
  const draft = `${program}.${randomUUID()}`;
  const args = ["build", "-buildvcs=false", "-ldflags=-s -w", "-o", draft, "."];
  await promisify(execFile)("go", args, { cwd: goServersSource });
  renameSync(draft, program);
  return program;
}

let built: Promise<string> | undefined;

/** Gives the program's path. With a cold cache it takes a minute or so. */
export function buildGoServers(): Promise<string> {
  built ??= build();
  return built;
}

/** The server ends with this process too, since that closes its input. */
async function start(args: string[]): Promise<GoServer> {
  const child = spawn(await buildGoServers(), args, { env: {} });
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const closed = once(child, "close");
  const [line] = await Promise.race([
    once(child.stdout, "data"),
    closed.then(() => Promise.reject(new Error(`go-servers ${args[0]} ended:\n${log}`))),
  ]);
  return {
    url: `${line}`.trim(),
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}

/**
 * Starts a grpc-go server on cleartext HTTP/2, with reflection, `grpc.health.v1.Health` and
 * `grpc.testing.TestService`. reflection.go says what its methods do.
 */
export function startReflectionServer({ v1alphaOnly = false } = {}): Promise<GoServer> {
  return start(["reflection", `-v1alpha-only=${v1alphaOnly}`]);
}

/** Starts a JSON gateway for the services of these files and their imports, in front of a gRPC server. */
export async function startGateway(
  kind: "grpc-gateway" | "vanguard",
  backendUrl: string,
  files: DescFile[],
): Promise<GoServer> {
  const file = withImports(files).map(({ proto }) => proto);
  const path = `${await buildGoServers()}.${randomUUID()}.binpb`;
  writeFileSync(path, toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file })));
  const backend = new URL(backendUrl).host;
  return start(["gateway", "-kind", kind, "-descriptors", path, "-backend", backend]).finally(() =>
    rmSync(path),
  );
}
