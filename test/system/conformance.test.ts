// The whole suite, against each driver. It is here so that only work of low priority runs beside it:
// it measures time.
import { beforeAll, describe, expect, test } from "vitest";
import { isBad, type Report } from "../../conformance/reports/report.js";
import { toText } from "../../conformance/reports/text.js";
import { builtInCases, loadCases } from "../../conformance/runner/load-cases.js";
import { runSuite } from "../../conformance/runner/run-suite.js";
import { Protocol } from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { isExhaustive } from "../support/depth.js";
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

/**
 * The codec changes only how messages and errors are written, so JSON's sample is the rules about
 * those. REST is JSON too, and has its own way onto the wire, so its sample adds the rules about that.
 */
async function runBothCodecs(command: string[], filter: object, hasRest: boolean): Promise<Report> {
  if (isExhaustive) return runWith(command, filter);
  const cases = loadCases([builtInCases]).flatMap((one) => {
    const isAbout = (rules: RegExp) => one.spec.rules.some((rule) => rules.test(rule));
    if (isAbout(/^(E[2356]|I1|R7|L2|T\d)$/)) return [one];
    const isForRest =
      hasRest && one.spec.protocols.length === 0 && isAbout(/^(A[35]|D2|E[14]|R[1-3]|S[14]|H2)$/);
    return isForRest ? [{ ...one, spec: { ...one.spec, protocols: [Protocol.REST] } }] : [];
  });
  const binary = await runWith(command, { ...filter, codecs: ["proto"] });
  const json = await runWith(command, { ...filter, codecs: ["json"], cases });
  return { ...binary, results: [...binary.results, ...json.results] };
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
  { ...native, driver: "Go", command: () => go.driverCommand({ race: isExhaustive }) },
  // One Python process has one core, and more cases at once would only queue in it.
  { ...native, driver: "sync Python", command: () => python.driverCommand("sync"), jobs: 16 },
  { ...native, driver: "async Python", command: () => python.driverCommand("async"), jobs: 16 },
])("the $driver driver", ({ command, protocols, lacks, jobs }) => {
  let report: Report;
  beforeAll(async () => {
    report = await runBothCodecs(await command(), { jobs }, protocols.includes("rest"));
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
