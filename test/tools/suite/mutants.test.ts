// The suite must fail a client with a bug, by a case for the rule that the bug breaks.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, test, vi } from "vitest";
import { toText } from "../../../src/tools/suite/reports/text.js";
import { ruleTitles } from "../../../src/tools/suite/rules.js";
import {
  builtInCases,
  type LoadedCase,
  loadCases,
} from "../../../src/tools/suite/runner/load-cases.js";
import { runSuite } from "../../../src/tools/suite/runner/run-suite.js";
import { applyPatches, bundleDriver } from "./mutants/bundle.js";
import { featureMutants } from "./mutants/features.js";
import { mutants as coreMutants, type Mutant } from "./mutants/list.js";

const mutants = [...coreMutants, ...featureMutants];

vi.setConfig({ maxConcurrency: 5, testTimeout: 90_000 });

const allCases = loadCases([builtInCases]);
const cache = fileURLToPath(new URL("../../.cache", import.meta.url));
mkdirSync(cache, { recursive: true });
const folder = mkdtempSync(join(cache, "mutants-"));
afterAll(() => rmSync(folder, { recursive: true }));

function casesFor({ rule, caughtBy }: Mutant) {
  const cases = allCases.filter(
    ({ spec }) => spec.rules.includes(rule) && spec.name === (caughtBy ?? spec.name),
  );
  if (cases.length === 0) throw new Error(`${rule} has no case "${caughtBy}"`);
  return cases;
}

const isAboutRest = ({ spec }: LoadedCase) => spec.rules.some((rule) => rule.startsWith("T"));

/** Throws if the bundle does not build, load or stay up, so none of those counts as a catch. */
async function run(mutant: Partial<Mutant>, cases: LoadedCase[]) {
  const isRest = cases.every(isAboutRest);
  return runSuite({
    command: await bundleDriver(join(mkdtempSync(join(folder, "client-")), "driver.mjs"), mutant),
    cases,
    protocols: [isRest ? "rest" : "connect"],
    codecs: [isRest ? "json" : "proto"],
    bail: true,
    jobs: 16,
    caseTimeoutMs: 20_000,
    answerTimeoutMs: 30_000,
  });
}

test("every rule is broken by some mutant", () => {
  expect(new Set(mutants.map(({ rule }) => rule))).toEqual(new Set(Object.keys(ruleTitles)));
});

test("every mutant has middleware or patches that fit the source, and its case exists", () => {
  for (const mutant of mutants) {
    expect(mutant.middleware ?? applyPatches(mutant.patches).size, mutant.name).toBeTruthy();
    casesFor(mutant);
  }
});

test.for([
  ["nowhere", "no such text", /must have `no such text` once, and has it 0 times/],
  ["in several places", "const", /must have `const` once, and has it \d+ times/],
])("a patch that fits %s is refused", async ([, from, message]) => {
  await expect(run({ patches: [["core/retry/decide.ts", from, ""]] }, allCases)).rejects.toThrow(
    message,
  );
});

test.for([false, true])(
  "with no bug, the bundle passes the cases that catch the mutants (REST: %s)",
  async (isRest) => {
    const cases = [...new Set(mutants.flatMap(casesFor))];
    const report = await run(
      {},
      cases.filter((one) => isAboutRest(one) === isRest),
    );
    const statuses = new Set(report.results.map(({ status }) => status));
    expect(statuses, toText(report)).toEqual(new Set(["passed"]));
  },
);

for (const mutant of mutants) {
  test.concurrent(`${mutant.rule} catches a client that ${mutant.name}`, async () => {
    const report = await run(mutant, casesFor(mutant));
    const problems = report.results
      .filter(({ status }) => status === "failed")
      .flatMap((result) => result.problems)
      .map(({ subject, expected }) => `${subject}: ${expected}`);
    expect(problems, toText(report)).toContainEqual(expect.stringContaining(mutant.problem));
    // A patch that the source has outgrown can still apply, and then fail for the wrong reason.
    expect(toText(report)).not.toMatch(/is not (defined|a function)|Cannot read properties/);
  });
}
