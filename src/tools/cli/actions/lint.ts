import { InputError } from "../../files/input-error.js";
import { type InputValues, inputArgs, inputFlags } from "../input.js";
import type { OwnAction } from "../shell.js";

interface LintValues extends InputValues {
  against?: string;
  againstPolicy?: string | false;
  json?: boolean;
}

export const lintAction: OwnAction<LintValues> = {
  name: "lint",
  summary: "report policy that is unsafe or impossible",
  details: "Whether messages stay compatible is not checked: use buf breaking.",
  args: inputArgs,
  flags: {
    ...inputFlags,
    against: {
      value: "OLD",
      help: "also report what breaks clients made from this earlier INPUT",
      complete: "file",
    },
    againstPolicy: {
      value: "file",
      help: "the overlay that went with OLD (default: that of --policy)",
      complete: "file",
    },
    // It makes `againstPolicy` false.
    noAgainstPolicy: { help: "OLD had no overlay" },
    json: { help: "print JSON" },
  },
  examples: ["protokeel lint proto --against last-release"],
  async run({ input, importPath, policy, against, againstPolicy, json }, { out }) {
    if (against === undefined && againstPolicy !== undefined)
      throw new InputError(
        `--${againstPolicy === false ? "no-" : ""}against-policy needs --against`,
      );
    const { loadInputs } = await import("../../inspect/inputs.js");
    const { findingsText, summaryText } = await import("../../inspect/findings.js");
    const { lint } = await import("../../inspect/lint.js");
    const warn = (line: string): void => out.warn(line);
    const inputs = loadInputs(input, importPath, policy, warn);
    const oldPolicy = againstPolicy === false ? undefined : againstPolicy;
    const old =
      against === undefined ? undefined : loadInputs(against, importPath, oldPolicy, warn);
    if (old && inputs.overlay && againstPolicy === undefined) {
      // It is not read again for OLD, because it may name methods that came later.
      old.overlay = inputs.overlay;
      out.note("Both versions have the same overlay. To compare two, give --against-policy.");
    }
    const report = lint(inputs, old);
    await (json ? out.json(report) : out.write(findingsText(report.findings)));
    if (!json) out.note(summaryText(report.findings));
    return report.findings.some(({ severity }) => severity === "error") ? 1 : 0;
  },
};
