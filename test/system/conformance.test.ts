// The whole suite, against each driver. It is here so that only work of low priority runs beside it:
// it measures time.
import { beforeAll, describe, expect, test } from "vitest";
import { isBad, type Report } from "../../src/tools/suite/reports/report.js";
import { summary, toText } from "../../src/tools/suite/reports/text.js";
import { builtInCases, loadCases } from "../../src/tools/suite/runner/load-cases.js";
import { runSuite } from "../../src/tools/suite/runner/run-suite.js";
import * as go from "./sdk/go.js";
import * as python from "./sdk/python.js";
import { typeScriptDriver } from "./support/drivers.js";

const inTypeScript = (name: string) => async () =>
  typeScriptDriver(`conformance/drivers/${name}.ts`);

function runWith(command: string[], filter = {}) {
  return runSuite({
    command,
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

const native = { protocols: ["connect", "grpc", "grpc-web"], lacks: ["browser", "rest"], jobs: 32 };

describe.for([
  {
    ...native,
    driver: "Node",
    command: inTypeScript("node"),
    protocols: [...native.protocols, "rest"],
    lacks: ["browser"],
  },
  {
    ...native,
    driver: "Chromium",
    command: inTypeScript("chromium"),
    protocols: ["connect", "grpc-web", "rest"],
    lacks: ["HTTP/2", "bidi-streams", "client-streams", "connection-errors", "grpc"],
  },
  { ...native, driver: "Go", command: () => go.driverCommand({ race: true }) },
  // One Python process has one core, and more cases at once would only queue in it.
  { ...native, driver: "sync Python", command: () => python.driverCommand("sync"), jobs: 16 },
  { ...native, driver: "async Python", command: () => python.driverCommand("async"), jobs: 16 },
])("the $driver driver", ({ driver, command, protocols, lacks, jobs }) => {
  let report: Report;
  beforeAll(async () => {
    report = await runWith(await command(), { jobs });
    // These are the scores of docs/conformance.md.
    console.log(`Score of ${driver}: ${summary(report.results)}`);
  }, 900_000);

  test("passes every case that it supports, over each of its protocols and codecs", () => {
    expect(report.results.filter(isBad).length, toText(report)).toBe(0);
    expect(distinct(withStatus(report, "passed").map(({ variant }) => variant))).toEqual(
      distinct(protocols.flatMap((protocol) => [`${protocol}/json`, `${protocol}/proto`])).filter(
        (variant) => variant !== "rest/proto",
      ),
    );
  });

  test("leaves out only what its platform cannot do", () => {
    const reasons = withStatus(report, "unsupported").flatMap((run) => run.lacks?.split(", "));
    expect(distinct(reasons), toText(report)).toEqual(lacks);
  });
});

test("bare Connect gets through the suite, passing where it need not retry and failing where it must", async () => {
  const report = await runWith(await inTypeScript("baseline")(), {
    protocols: ["connect"],
    codecs: ["proto"],
  });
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
