import { isIn } from "../form.js";
import type { OwnAction } from "../shell.js";

export const helpAction: OwnAction<{ action?: string; markdown?: boolean }> = {
  name: "help",
  summary: "show what can be done, or how one action is used",
  args: { action: { help: "its name", optional: true, complete: "action" } },
  flags: { markdown: { help: "print the reference of every action, as Markdown" } },
  async run({ action, markdown }, { shell, out, mode }) {
    if (markdown) {
      const { referenceOf } = await import("../reference.js");
      return out.lines(referenceOf(shell.actions).trimEnd().split("\n"));
    }
    // By itself, a name that is no action gets the nearest one.
    const isKnown = shell.actions.some((one) => one.name === action && isIn(mode, one));
    return shell.run(
      action === undefined ? ["--help"] : isKnown ? [action, "--help"] : [action],
      mode,
    );
  },
};
