// What each report makes of the same results.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toHtml } from "../../../src/tools/suite/reports/html.js";
import { toJson } from "../../../src/tools/suite/reports/json.js";
import { toJunit } from "../../../src/tools/suite/reports/junit.js";
import { showProgress } from "../../../src/tools/suite/reports/progress.js";
import { readReport } from "../../../src/tools/suite/reports/read-report.js";
import { statuses } from "../../../src/tools/suite/reports/report.js";
import { toText } from "../../../src/tools/suite/reports/text.js";
import { folderWith } from "../../support/folder.js";

function result(status: string, more = {}) {
  const failed = status === "failed" || status === "known-failing";
  return {
    case: `a ${status} case`,
    rules: ["R2"],
    boundary: false,
    variant: "grpc/proto",
    file: "a.yaml",
    line: 3,
    status,
    lacks: status === "unsupported" ? "overlay" : undefined,
    durationMs: 5,
    problems: failed ? [{ subject: "attempts", expected: "2", actual: "1" }] : [],
    timeline: [],
    ...more,
  };
}

function report(results, client = {}) {
  return {
    format: 1,
    client: { name: "sdk", version: "1", limits: [], ...client },
    durationMs: 10,
    results,
  };
}

const oneOfEach = report(statuses.map((status) => result(status)));

/** A report with this text wherever a driver or a case can put some. */
function saying(text: string) {
  const problems = [{ subject: text, expected: text, actual: text }];
  const shared = { case: text, rules: [text], variant: text, file: text };
  return report(
    [
      result("failed", { ...shared, problems, timeline: [{ ms: 0, text }] }),
      result("unsupported", { ...shared, lacks: text }),
    ],
    { name: text, version: text, limits: [text] },
  );
}

const awkward = `</pre><script>alert("x" + 'y')</script> &amp; ]]> <!-- \0\x1b\x9b\uFFFF\uD800 é😀`;
/** The tags and attribute names of a document, without any text. */
const skeleton = (markup: string) =>
  markup.match(/<[^>]*>/g).map((tag) => tag.replace(/"[^"]*"/g, ""));
const unescaped = (markup: string) =>
  markup.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

describe.each([
  ["JUnit", toJunit],
  ["HTML", (one) => toHtml([one])],
])("awkward text in %s", (_, write) => {
  const markup = write(saying(awkward));

  test("adds no tag or attribute", () => {
    expect(skeleton(markup)).toEqual(skeleton(write(saying("plain"))));
  });

  test("leaves no bare ampersand, end of CDATA or control character", () => {
    expect(markup).not.toMatch(/&(?!#\d+;)|\]\]>|[^\P{Cc}\n]/u);
  });

  test("can still be read", () => {
    expect(unescaped(markup)).toContain(`</pre><script>alert("x" + 'y')</script> &amp; ]]>`);
    expect(markup).toContain("é😀");
  });
});

describe("JUnit", () => {
  test("has no character that XML forbids", () => {
    expect(toJunit(saying(awkward))).not.toMatch(/[\uFFFF\p{Surrogate}]/u);
  });

  test("fails an unexpected pass, and skips what is unsupported or known to fail", () => {
    const xml = toJunit(oneOfEach);
    expect(xml).toContain('<testsuite name="sdk" tests="5" failures="2" errors="0" skipped="2"');
    const outcomes = [...xml.matchAll(/name="a (\S+) case[^>]*>(?:<(\w+))?/g)];
    expect(Object.fromEntries(outcomes.map(([, status, child]) => [status, child]))).toEqual({
      passed: undefined,
      failed: "failure",
      "unexpected-pass": "failure",
      "known-failing": "skipped",
      unsupported: "skipped",
    });
  });
});

describe("HTML", () => {
  const cellsOf = (page: string, rule: string) =>
    [
      ...page
        .split("\n")
        .find((line) => line.includes(`<b>${rule}</b>`))
        .matchAll(/<td[^>]*>([^<]*)/g),
    ].map(([, text]) => text);

  test("has a cell for each rule and client, out of the runs that the client supports", () => {
    const page = toHtml([
      report([result("passed"), result("unsupported"), result("unsupported", { rules: ["A1"] })]),
      report([result("passed"), result("known-failing")]),
      report([result("failed"), result("passed", { rules: ["A1"] })]),
    ]);
    expect(cellsOf(page, "R2")).toEqual(["✓ 1/1", "◐ 1/2", "✗ 0/1"]);
    expect(cellsOf(page, "A1")).toEqual(["unsupported", "not run", "✓ 1/1"]);
  });

  test("runs no script and fetches nothing", () => {
    expect(toHtml([oneOfEach])).not.toMatch(/<script|<link|src=|url\(|@import|href="[^#]/);
  });
});

describe("text", () => {
  test("explains a case once, however many variants fail", () => {
    const text = toText(report([result("failed"), result("failed", { variant: "grpc/json" })]));
    expect(text.match(/expected: 2/g)).toHaveLength(1);
    expect(text).toContain("over grpc/proto, grpc/json; the first is shown");
  });

  test("keeps the start and the end of a long timeline", () => {
    const timeline = Array.from({ length: 100 }, (_, ms) => ({ ms, text: `event ${ms}` }));
    const text = toText(report([result("failed", { timeline })]));
    expect(text).toMatch(/event 0\n.*event 19\n +\.\.\. 77 more events \.\.\.\n.*event 99\n/s);
  });
});

describe("JSON", () => {
  const saved = (text: string) => join(folderWith({ "r.json": text }), "r.json");

  test("reads back as it was written", () => {
    expect(readReport(saved(toJson(saying(awkward))))).toEqual(saying(awkward));
  });

  test("is refused with the field that is wrong", () => {
    const file = saved(toJson(report([result("fine")])));
    expect(() => readReport(file)).toThrow(/r.json: this is not a report from --json: .*status/);
  });
});

describe("progress", () => {
  function written(isTTY: boolean) {
    const writes = [];
    const progress = showProgress({ isTTY, write: (text) => writes.push(text) });
    for (let done = 1; done <= 100; done++) progress.update(result("passed"), done, 100);
    progress.end();
    return writes;
  }

  test("in a log is a line for each tenth", () => {
    expect(written(false)).toHaveLength(10);
    expect(written(false).at(-1)).toBe("100/100: 100 passed, 0 failed\n");
  });

  test("on a terminal stays on one line, and is erased at the end", () => {
    expect(written(true).join("")).not.toContain("\n");
    expect(written(true).slice(-2)).toEqual(["\r\x1b[K100/100: 100 passed, 0 failed", "\r\x1b[K"]);
  });
});
