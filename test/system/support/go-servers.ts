// Builds and starts the servers of ../go-servers.

import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { create, type DescFile, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { withImports } from "../../../src/tools/generate/descriptors.js";
import { repoRoot } from "../../support/root.js";
import { type ServerProcess, startServer } from "./server-process.js";

export const goServersSource: string = join(repoRoot, "test/system/go-servers");

/** Builds the main package of a folder, unless it is in the cache, and gives the program's path. */
export async function buildGoProgram(source: string): Promise<string> {
  const hash = createHash("sha256");
  for (const name of readdirSync(source).sort()) hash.update(readFileSync(join(source, name)));
  const program = join(repoRoot, `.cache/go/servers-${hash.digest("hex").slice(0, 12)}`);
  if (existsSync(program)) return program;
  // Another test file may be building it too, so it gets its name only when it is whole.
  const draft = `${program}.${randomUUID()}`;
  const args = ["build", "-buildvcs=false", "-ldflags=-s -w", "-o", draft, "."];
  await promisify(execFile)("go", args, { cwd: source });
  renameSync(draft, program);
  return program;
}

let built: Promise<string> | undefined;

/** Gives the program's path. With a cold cache it takes a minute or so. */
export function buildGoServers(): Promise<string> {
  built ??= buildGoProgram(goServersSource);
  return built;
}

async function start(args: string[]): Promise<ServerProcess> {
  return startServer(await buildGoServers(), args);
}

/**
 * Starts a grpc-go server on cleartext HTTP/2, with reflection, `grpc.health.v1.Health` and
 * `grpc.testing.TestService`. reflection.go says what its methods do.
 */
export function startReflectionServer({ v1alphaOnly = false } = {}): Promise<ServerProcess> {
  return start(["reflection", `-v1alpha-only=${v1alphaOnly}`]);
}

/** Starts a JSON gateway for the services of these files and their imports, in front of a gRPC server. */
export async function startGateway(
  kind: "grpc-gateway" | "vanguard",
  backendUrl: string,
  files: DescFile[],
): Promise<ServerProcess> {
  const file = withImports(files).map(({ proto }) => proto);
  const path = `${await buildGoServers()}.${randomUUID()}.binpb`;
  writeFileSync(path, toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file })));
  const backend = new URL(backendUrl).host;
  return start(["gateway", "-kind", kind, "-descriptors", path, "-backend", backend]).finally(() =>
    rmSync(path),
  );
}
