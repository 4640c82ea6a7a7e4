import { countByStatus, isBad, type Report, type Result, statuses } from "./report.js";

const maxProblems = 8;
const maxEvents = 24;

/** Replaces control characters, which a driver's text must not bring to the terminal. */
export function printable(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

function shorten(lines: string[], most: number, what: string): string[] {
  if (lines.length <= most) return lines;
  const head = lines.slice(0, most - 4);
  const tail = lines.slice(-3);
  return [...head, `... ${lines.length - head.length - tail.length} more ${what} ...`, ...tail];
}

/** Why a run failed: expected against actual, and the timeline. */
export function explain({ status, problems, timeline }: Result): string {
  if (status === "unexpected-pass") return "It passes now: take it off the known-failing list.";
  const differences = problems.map(
    (p) => `${p.subject}\n  expected: ${p.expected}\n  actual:   ${p.actual}`,
  );
  const events = timeline.map(
    ({ ms, text }) => `${`${ms}`.padStart(7)} ms  ${text.replaceAll("\n", " ")}`,
  );
  return [
    ...shorten(differences, maxProblems, "differences"),
    ...(events.length > 0 ? ["timeline", ...shorten(events, maxEvents, "events")] : []),
  ].join("\n");
}

/** "912 passed, 3 failed, 12 unsupported". The first two are always there. */
export function summary(results: readonly Result[]): string {
  const counts = countByStatus(results);
  const shown = statuses.filter((status, index) => index < 2 || counts[status] > 0);
  return shown.map((status) => `${counts[status]} ${status}`).join(", ");
}

function groupBy(
  results: readonly Result[],
  keyOf: (result: Result) => string,
): [Result, ...Result[]][] {
  const groups = new Map<string, [Result, ...Result[]]>();
  for (const result of results) {
    const group = groups.get(keyOf(result));
    if (group) group.push(result);
    else groups.set(keyOf(result), [result]);
  }
  return [...groups.values()];
}

/** The report for a terminal. A case that fails in several variants is explained for the first. */
export function toText({ client, results, durationMs }: Report): string {
  const failures = groupBy(results.filter(isBad), (r) => `${r.status} ${r.case}`).map((group) => {
    const [first] = group;
    const variants = group.map(({ variant }) => variant);
    const lines = [
      `${first.file}:${first.line}`,
      `over ${variants.join(", ")}${group.length > 1 && first.status === "failed" ? "; the first is shown" : ""}`,
      explain(first),
    ];
    const label = first.status === "failed" ? "FAIL" : "UNEXPECTED PASS";
    return `${label} [${first.rules.join(" ")}] ${first.case}\n${lines.join("\n").replace(/^/gm, "    ")}\n`;
  });
  const unsupported = groupBy(
    results.filter((r) => r.lacks),
    (r) => r.lacks ?? "",
  ).map((group) => `unsupported, for lack of ${group[0].lacks}: ${group.length}`);
  const name = `${client.name} ${client.version}`.trim();
  const total = `${name}: ${summary(results)} (${(durationMs / 1000).toFixed(1)} s)`;
  return printable(`${[...failures, ...unsupported, total].join("\n")}\n`);
}
