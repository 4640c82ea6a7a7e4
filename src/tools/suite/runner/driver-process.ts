import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { whyNotStarted } from "./start-failure.js";

const stderrTailBytes = 4000;
/** How long a driver has to exit by itself, and then again after SIGTERM. */
const exitGraceMs = 2000;
const hasGroups = process.platform !== "win32";
const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** A driver's process, in a process group of its own so that its children end with it. */
export class DriverProcess {
  readonly stdout: Readable;
  /** Resolves with a sentence on how the process ended, or why it never started. */
  readonly exited: Promise<string>;
  readonly #child: ChildProcessWithoutNullStreams;
  #stderr = "";

  /** @param onStderr gets the driver's standard error as it comes */
  constructor([program = "", ...args]: readonly string[], onStderr?: (text: string) => void) {
    const child = spawn(program, args, { detached: hasGroups });
    this.#child = child;
    this.stdout = child.stdout;
    child.stdin.on("error", () => {}); // `exited` has the better explanation.
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      this.#stderr = (this.#stderr + text).slice(-stderrTailBytes);
      onStderr?.(text);
    });
    this.exited = new Promise((resolve) => {
      child.on("error", (error) => resolve(`cannot be started: ${whyNotStarted(program, error)}`));
      child.on("exit", (code, signal) =>
        resolve(signal ? `was killed by ${signal}` : `exited early, with status ${code}`),
      );
    });
    // Its own group does not hear the terminal's Ctrl-C.
    process.on("exit", this.#killNow);
    for (const signal of signals) process.on(signal, this.#onSignal);
  }

  /** The end of what it has written to standard error. */
  get stderr(): string {
    return this.#stderr;
  }

  write(bytes: Uint8Array): void {
    this.#child.stdin.write(bytes);
  }

  /** Ends the process and all that it started. If `politely`, it may first exit by itself. */
  async stop(politely: boolean): Promise<void> {
    const grace = (): Promise<unknown> =>
      Promise.race([this.exited, sleep(exitGraceMs, 0, { ref: false })]);
    this.#child.stdin.end();
    if (politely) await grace();
    this.#kill("SIGTERM");
    await grace();
    this.#killNow();
    await this.exited;
    // A process that left the group may still hold these open.
    this.stdout.destroy();
    this.#child.stderr.destroy();
    this.#unlisten();
  }

  readonly #killNow = (): void => this.#kill("SIGKILL");

  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.#killNow();
    this.#unlisten();
    process.kill(process.pid, signal);
  };

  #unlisten(): void {
    process.off("exit", this.#killNow);
    for (const signal of signals) process.off(signal, this.#onSignal);
  }

  #kill(signal: NodeJS.Signals): void {
    const { pid } = this.#child;
    try {
      if (pid) process.kill(hasGroups ? -pid : pid, signal);
    } catch {
      // They have all gone.
    }
  }
}
