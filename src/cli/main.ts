#!/usr/bin/env node
// Results go to standard output and progress to standard error.
// Exit status: 0 for success, 1 for a failed call or check, 2 for bad usage.
import { runCommand } from "./command.js";

// A reader such as `head` has seen enough. A call stops; a check still finishes, and keeps its status.
for (const out of [process.stdout, process.stderr]) {
  out.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") return;
    // Such as a full disk. Going on would lose results without a word.
    if (out === process.stdout)
      console.error(`protokeel: cannot write the output: ${error.message}`);
    process.exit(1);
  });
}

process.exitCode = await runCommand(process.argv.slice(2), {
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  stderr: process.stderr,
  env: process.env,
  onInterrupt(listener) {
    const [onInt, onTerm] = [() => listener(130), () => listener(143)];
    process.once("SIGINT", onInt).once("SIGTERM", onTerm);
    return () => void process.off("SIGINT", onInt).off("SIGTERM", onTerm);
  },
});
