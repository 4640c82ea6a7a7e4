#!/usr/bin/env node
// Results go to standard output and progress to standard error.
// Exit status: 0 for success, 1 for a failed check, 2 for bad usage.
import { Command, CommanderError } from "commander";
import { printable } from "../../conformance/reports/text.js";
import { version } from "../base/version.js";
import { conformanceCommand } from "./conformance.js";
import { explainCommand } from "./explain.js";
import { generateCommand } from "./generate.js";
import { lintCommand } from "./lint.js";

const exitCodes: Record<string, number> = { DriverError: 1, InputError: 2 };

// A reader such as `head` has seen enough. The command still finishes, and keeps its status.
for (const out of [process.stdout, process.stderr]) {
  out.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

const program = new Command("protokeel").version(version).exitOverride();
for (const command of [generateCommand, explainCommand, lintCommand, conformanceCommand])
  program.addCommand(command().exitOverride());

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode && 2;
  } else if (error instanceof Error && error.name in exitCodes) {
    console.error(printable(`protokeel: ${error.message}`));
    process.exitCode = exitCodes[error.name];
  } else {
    throw error;
  }
}
