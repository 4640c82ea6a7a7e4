import { Command } from "commander";
import { toJson } from "../../conformance/reports/json.js";
import { type InputFlags, withInput } from "./flags.js";

export function explainCommand(): Command {
  return withInput(new Command("explain"))
    .description("show each method's policy, and where each value comes from")
    .argument("[NAME...]", "only these services or methods; the package may be left out")
    .option("--json", "print JSON")
    .action(run);
}

async function run(
  input: string,
  names: string[],
  { importPath, policy, json }: InputFlags & { json?: boolean },
): Promise<void> {
  const { loadInputs } = await import("../inspect/inputs.js");
  const { explain } = await import("../inspect/explain.js");
  const { explanationText } = await import("../inspect/explain-text.js");
  const explanation = explain(loadInputs(input, importPath, policy), names);
  process.stdout.write(json ? toJson(explanation) : explanationText(explanation));
  if (explanation.methods.some(({ problems }) => problems.length > 0)) process.exitCode = 1;
}
