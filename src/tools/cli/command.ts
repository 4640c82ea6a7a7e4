import { actions, selfContained } from "./actions/index.js";
import { findPlugins } from "./program.js";
import { Shell } from "./shell.js";
import type { Terminal } from "./terminal.js";

/** Runs `protokeel` with these arguments, and gives the exit status. */
export async function runCommand(words: readonly string[], terminal: Terminal): Promise<number> {
  const shell = new Shell(terminal, actions);
  const { modules, first = "" } = findPlugins(words);
  // A build that generates or checks must not depend on what its user has configured.
  const isPersonal =
    !selfContained.some(({ name }) => name === first) && !/^(-V|--version)$/.test(first);
  if (isPersonal || modules.length > 0) {
    const { loadPlugins } = await import("./plugins.js");
    try {
      await loadPlugins(shell, modules, isPersonal);
    } catch (error) {
      const status = await shell.report(error);
      // Help may be what is needed to mend it.
      if (modules.length > 0 || !/^(help|-h|--help|)$/.test(first)) return status;
    }
  }
  return shell.run(words, "command");
}
