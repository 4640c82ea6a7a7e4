#!/usr/bin/env node
// Results go to standard output and progress to standard error.
// Exit status: 0 for success, 1 for a failed call or check, 2 for bad usage.
import { messageOf } from "../../core/errors/failure.js";
import { tokenWrites } from "../explore/token-writes.js";
import { terminalText } from "../files/terminal-text.js";
import { runCommand } from "./command.js";

/** How long a plugin's timer, or a reader that has stalled, may keep a finished process alive. */
const graceMs = 2000;

let isExiting = false;

/** A refresh that is under way may bring the only refresh token that works, so it finishes first. */
async function exit(status?: number): Promise<void> {
  if (isExiting) return;
  isExiting = true;
  if (tokenWrites().length > 0) process.stderr.write("Waiting to save the sign-in.\n");
  while (tokenWrites().length > 0) await Promise.allSettled(tokenWrites());
  process.exit(status ?? process.exitCode);
}

function exitSoon(status?: number): void {
  setTimeout(exit, graceMs, status).unref();
}

function fail(problem: string): void {
  process.stderr.write(terminalText([`protokeel: ${problem}`]));
  process.exitCode ||= 1;
}

// A reader such as `head` has seen enough. A call stops; a check still finishes, and keeps its status.
for (const out of [process.stdout, process.stderr]) {
  out.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") return;
    // Such as a full disk. Going on would lose results without a word.
    if (out === process.stdout) fail(`cannot write the output: ${error.message}`);
    void exit(1);
  });
}

// A plugin's mistakes. The first must not end a REPL, and Node would say nothing of the second.
const onStall = (): void => fail("the action waits for something that cannot happen");
process.on("unhandledRejection", (error) => fail(messageOf(error))).once("beforeExit", onStall);

const status = await runCommand(process.argv.slice(2), {
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  stderr: process.stderr,
  env: process.env,
  onInterrupt(listener) {
    const endWith = (code: number) => (): void => {
      listener(code);
      exitSoon(code);
    };
    const onInt = endWith(130);
    const onTerm = endWith(143);
    process.once("SIGINT", onInt).once("SIGTERM", onTerm);
    return () => void process.off("SIGINT", onInt).off("SIGTERM", onTerm);
  },
});
process.off("beforeExit", onStall);
if (status) process.exitCode = status;
process.stdout.write("", () => process.stderr.write("", () => exitSoon()));
