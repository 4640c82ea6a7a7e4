import { Command } from "commander";
import { toJson } from "../../conformance/reports/json.js";
import { InputError } from "../files/input-error.js";
import { type InputFlags, withInput } from "./flags.js";

interface LintFlags extends InputFlags {
  against?: string;
  againstPolicy?: string | false;
  json?: boolean;
}

export function lintCommand(): Command {
  return withInput(new Command("lint"))
    .description("report policy that is unsafe or impossible")
    .option("--against <OLD>", "also report what breaks clients made from this earlier INPUT")
    .option("--against-policy <file>", "the overlay that went with OLD (default: that of --policy)")
    .option("--no-against-policy", "OLD had no overlay")
    .option("--json", "print JSON")
    .addHelpText("after", "\nWhether messages stay compatible is not checked: use buf breaking.")
    .action(run);
}

async function run(
  input: string,
  { importPath, policy, against, againstPolicy, json }: LintFlags,
): Promise<void> {
  if (against === undefined && againstPolicy !== undefined)
    throw new InputError(`--${againstPolicy === false ? "no-" : ""}against-policy needs --against`);
  const { loadInputs } = await import("../inspect/inputs.js");
  const { findingsText, summaryText } = await import("../inspect/findings.js");
  const { lint } = await import("../inspect/lint.js");
  const inputs = loadInputs(input, importPath, policy);
  const oldPolicy = againstPolicy === false ? undefined : againstPolicy;
  const old = against === undefined ? undefined : loadInputs(against, importPath, oldPolicy);
  if (old && inputs.overlay && againstPolicy === undefined) {
    // It is not read again for OLD, because it may name methods that came later.
    old.overlay = inputs.overlay;
    console.error("Both versions have the same overlay. To compare two, give --against-policy.");
  }
  const report = lint(inputs, old);
  process.stdout.write(json ? toJson(report) : findingsText(report.findings));
  if (!json) console.error(summaryText(report.findings));
  if (report.findings.some(({ severity }) => severity === "error")) process.exitCode = 1;
}
