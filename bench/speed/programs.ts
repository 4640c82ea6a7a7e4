// Builds the benchmark's programs, and talks to them.
import { execFileSync, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { build } from "esbuild";

export const buildFolder = ".cache/bench";

/** Bundles a program's own code. tsx would add a call to every closure, and so time itself. */
export async function bundled(entry: string, name: string): Promise<string[]> {
  const outfile = `${buildFolder}/${name}.js`;
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    packages: "external",
    alias: { protokeel: "./src/index.ts" },
    platform: "node",
    format: "esm",
    target: "es2022",
    logLevel: "error",
  });
  return [process.execPath, outfile];
}

/** The code that nice-grpc's guide has its users generate. */
export async function generateTsProto(): Promise<void> {
  const opt = [
    "outputServices=nice-grpc",
    "outputServices=generic-definitions",
    "useExactTypes=false",
  ];
  const plugins = [{ local: "protoc-gen-ts_proto", out: `${buildFolder}/ts-proto`, opt }];
  execFileSync("buf", [
    "generate",
    "bench/proto",
    "--template",
    JSON.stringify({ version: "v2", plugins }),
  ]);
  await bundled(`${buildFolder}/ts-proto/bench/v1/bench.ts`, "ts-proto");
}

/** A program that answers in lines, and ends when its input does. */
export interface Program {
  /** Sends a line, if one is given, and gives the next that the program prints. */
  ask(line?: string): Promise<string>;
  stop(): void;
}

export function start([command = "", ...args]: string[]): Program {
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async ask(line) {
      if (line) child.stdin.write(`${line}\n`);
      const { done, value } = await lines.next();
      if (done) throw new Error(`${[command, ...args].join(" ")} has ended`);
      return value;
    },
    stop: () => child.stdin.end(),
  };
}
