// The whole suite, against each driver. It is here so that no other test file runs beside it:
// it keeps two cores busy, and measures time.
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { isBad, type Report } from "../../conformance/reports/report.js";
import { toText } from "../../conformance/reports/text.js";
import { builtInCases, loadCases } from "../../conformance/runner/load-cases.js";
import { runSuite } from "../../conformance/runner/run-suite.js";

function runWith(driver: string, filter = {}) {
  const file = fileURLToPath(new URL(`../../conformance/drivers/${driver}.ts`, import.meta.url));
  return runSuite({
    command: [process.execPath, "--import", "tsx", file],
    cases: loadCases([builtInCases]),
    jobs: 32,
    caseTimeoutMs: 20_000,
    answerTimeoutMs: 60_000,
    ...filter,
  });
}

const distinct = (values: (string | undefined)[]) => [...new Set(values)].sort();
const withStatus = ({ results }: Report, status: string) =>
  results.filter((result) => result.status === status);

describe.for([
  {
    driver: "node",
    protocols: ["connect", "grpc", "grpc-web"],
    lacks: ["browser"],
  },
  {
    driver: "chromium",
    protocols: ["connect", "grpc-web"],
    lacks: ["HTTP/2", "bidi-streams", "client-streams", "connection-errors", "grpc"],
  },
])("the $driver driver", ({ driver, protocols, lacks }) => {
  let report: Report;
  beforeAll(async () => {
    report = await runWith(driver);
  });

  test("passes every case that it supports, over each of its protocols and codecs", () => {
    expect(report.results.filter(isBad).length, toText(report)).toBe(0);
    expect(distinct(withStatus(report, "passed").map(({ variant }) => variant))).toEqual(
      distinct(protocols.flatMap((protocol) => [`${protocol}/json`, `${protocol}/proto`])),
    );
  });

  test("leaves out only what its platform cannot do", () => {
    const reasons = withStatus(report, "unsupported").flatMap((run) => run.lacks?.split(", "));
    expect(distinct(reasons), toText(report)).toEqual(lacks);
  });
});

test("bare Connect gets through the suite, passing where it need not retry and failing where it must", async () => {
  const report = await runWith("baseline", { protocols: ["connect"], codecs: ["proto"] });
  const statusesOf = (name: string) =>
    distinct(report.results.filter((run) => run.case === name).map(({ status }) => status));
  const expected = {
    "each status keeps its code": ["passed"],
    "an unsafe call is not retried after UNAVAILABLE": ["passed"],
    "a safe call is retried after UNAVAILABLE": ["failed"],
    "a pushback longer than the backoff is waited for": ["failed"],
    "concurrent calls share one token fetch": ["unsupported"],
  };
  const actual = Object.fromEntries(Object.keys(expected).map((name) => [name, statusesOf(name)]));
  expect(actual, toText(report)).toEqual(expected);
});
