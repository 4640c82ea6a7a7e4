// A quick run of the differential test. `npm run differential` makes a longer one.
import { expect, test } from "vitest";
import { compare, describeFinding } from "./differential/compare.js";
import { runtimeNames } from "./differential/runtimes.js";

test("every runtime makes the same of a damaged reply, and none succeeds with less than was sent", {
  timeout: 900_000,
}, async () => {
  const { findings, tally } = await compare(runtimeNames, 1, 600);
  expect(findings.map(describeFinding)).toEqual([]);

  // The replies do reach each way of ending.
  const results = [...tally.keys()].join("\n");
  for (const ending of [
    /^success.*attempts: 1/m,
    /^success.*attempts: 2/m,
    /network/,
    /protocol/,
    /^UNKNOWN/m,
  ])
    expect(results).toMatch(ending);
});
