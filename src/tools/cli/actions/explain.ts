import { type InputValues, inputArgs, inputFlags } from "../input.js";
import type { OwnAction } from "../shell.js";

export const explainAction: OwnAction<InputValues & { name?: string[]; json?: boolean }> = {
  name: "explain",
  summary: "show each method's policy, and where each value comes from",
  args: {
    ...inputArgs,
    name: {
      help: "only these services or methods; the package may be left out",
      optional: true,
      repeat: true,
    },
  },
  flags: { ...inputFlags, json: { help: "print JSON" } },
  examples: ["protokeel explain proto OrderService/CreateOrder"],
  async run({ input, name, importPath, policy, json }, { out }) {
    const { loadInputs } = await import("../../inspect/inputs.js");
    const { explain } = await import("../../inspect/explain.js");
    const { explanationText } = await import("../../inspect/explain-text.js");
    const inputs = loadInputs(input, importPath, policy, (line) => out.warn(line));
    const explanation = explain(inputs, name);
    await (json ? out.json(explanation) : out.write(explanationText(explanation)));
    return explanation.methods.some(({ problems }) => problems.length > 0) ? 1 : 0;
  },
};
