import { type ChildProcess, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";

const startLimitMs = 60_000;

/**
 * A server program with a temporary folder. It can be killed and started again on that folder, and
 * both are gone when the test ends.
 */
export function daemon(path: string) {
  const name = basename(path);
  const folder = mkdtempSync(join(tmpdir(), `protokeel-${name}-`));
  let child: ChildProcess | undefined;
  let closed: Promise<unknown> | undefined;
  let testEnded = false;
  let log = "";
  const record = (text: unknown) => {
    log += text;
  };

  /** Ends the process with no chance to tidy up, as a crash would. */
  const kill = async () => {
    child?.kill("SIGKILL");
    await closed;
  };
  process.on("exit", kill);
  onTestFinished(async () => {
    testEnded = true;
    await kill();
    process.off("exit", kill);
    rmSync(folder, { recursive: true, force: true });
  });

  /** Starts the process, and waits until `isReady` gives true. */
  async function start(args: string[], isReady: () => boolean | Promise<boolean>) {
    if (testEnded) throw new Error(`cannot start ${name}: the test has ended`);
    if (child) throw new Error(`cannot start ${name}: it is running`);
    // No environment, because etcd takes each ETCD_* variable for a flag.
    const started = spawn(path, args, { cwd: folder, env: {}, stdio: ["ignore", "pipe", "pipe"] });
    child = started.on("error", record);
    started.stdout.on("data", record);
    started.stderr.on("data", record);
    closed = new Promise((resolve) => started.on("close", resolve)).then(() => {
      child = undefined;
    });
    const deadline = Date.now() + startLimitMs;
    while (!(await isReady())) {
      if (!child || Date.now() > deadline) {
        throw new Error(`${name} did not start. Its log ends:\n${log.slice(-4000)}`);
      }
      await sleep(25);
    }
  }

  return { folder, start, kill, log: () => log };
}
