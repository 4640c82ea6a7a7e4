import type { OwnAction } from "../shell.js";
import { pathsAnswer, scripts } from "../shell-scripts.js";

export const completionAction: OwnAction<{ shell: string; for?: string }> = {
  name: "completion",
  summary: "print the script that gives a shell Tab completion",
  details:
    "It completes commands, flags and profiles, and an API's methods and fields once the line has its URL.",
  only: "command",
  args: { shell: { help: "the shell", choices: Object.keys(scripts) } },
  flags: {
    for: { value: "line", help: "print what could follow this line; the scripts ask so" },
  },
  examples: ["source <(protokeel completion bash)"],
  async run({ shell: name, for: line }, { shell, out }) {
    if (line === undefined) return out.write(scripts[name] as string);
    const { complete } = await import("../complete.js");
    // Without the program's own name.
    const { stem, candidates, isPath } = await complete(
      shell,
      "command",
      line.replace(/^\s*\S+/, ""),
    );
    await out.lines(isPath ? [pathsAnswer] : candidates.map((word) => word.slice(stem.length)));
  },
};
