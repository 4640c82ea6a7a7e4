import { countByStatus, isBad, type Report, type Result } from "./report.js";
import { explain } from "./text.js";

/** Escapes text for an element or an attribute. XML cannot hold most control characters. */
function xml(text: string): string {
  return text
    .replace(/[^\t\n\u0020-\u007E\u00A0-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, "\uFFFD")
    .replace(/[<>&"'\n\t]/g, (char) => `&#${char.charCodeAt(0)};`);
}

function element(name: string, attributes: Record<string, string | number>, body = ""): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${xml(`${value}`)}"`);
  return `<${name}${pairs.join("")}${body ? `>${body}</${name}>` : "/>"}`;
}

function outcome(result: Result): string {
  const [first] = result.problems;
  if (isBad(result)) {
    const message = first
      ? `${first.subject}: expected ${first.expected}, got ${first.actual}`
      : explain(result);
    return element("failure", { type: result.status, message }, xml(explain(result)));
  }
  if (result.status === "passed") return "";
  return element("skipped", {
    message: result.lacks ? `unsupported: lacks ${result.lacks}` : "known to fail",
  });
}

/** The report as JUnit XML. Unsupported and known-failing runs count as skipped, not passed. */
export function toJunit({ client, results, durationMs }: Report): string {
  const counts = countByStatus(results);
  const totals = {
    name: client.name,
    tests: results.length,
    failures: results.filter(isBad).length,
    errors: 0,
    skipped: counts.unsupported + counts["known-failing"],
    time: durationMs / 1000,
  };
  const cases = results.map((result) => {
    const { rules, variant, file, line } = result;
    const name = `${result.case} @ ${variant}`;
    return element(
      "testcase",
      { classname: rules.join(" "), name, file, line, time: result.durationMs / 1000 },
      outcome(result),
    );
  });
  const suite = element("testsuite", totals, `\n${cases.join("\n")}\n`);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", totals, `\n${suite}\n`)}\n`;
}
