import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Contender } from "./measure.js";
import { benchSdk, besideConnect } from "./sdk.js";

/** Builds the Go worker, in a workspace with its SDK. */
export function goClients(): Contender[] {
  const sdk = benchSdk("go");
  const cwd = dirname(sdk);
  const env = { ...process.env, GOWORK: join(cwd, "go.work") };
  const program = join(cwd, "go-worker");
  rmSync(env.GOWORK, { force: true });
  execFileSync("go", ["work", "init", sdk, join(import.meta.dirname, "go")], { cwd, env });
  execFileSync("go", ["build", "-o", program, "worker"], { cwd, env });
  return besideConnect("connect-go", [program]);
}
