import { InputError } from "../files/input-error.js";
import { writeText } from "../files/write-text.js";
import type { Warn } from "../files/yaml-file.js";
import { toHtml } from "./reports/html.js";
import { toJson } from "./reports/json.js";
import { toJunit } from "./reports/junit.js";
import { showProgress } from "./reports/progress.js";
import { readReport } from "./reports/read-report.js";
import { isBad } from "./reports/report.js";
import { printable, toText } from "./reports/text.js";
import { fitsGlob, readKnownFailing } from "./runner/known-failing.js";
import { builtInCases, type LoadedCase, loadCases } from "./runner/load-cases.js";
import { runSuite } from "./runner/run-suite.js";

/** The flags of `protokeel conformance`. Times are in seconds. */
export interface ConformanceFlags {
  cases: string[];
  builtIn: boolean;
  name: string[];
  rule: string[];
  protocol?: string[];
  codec?: string[];
  knownFailing?: string;
  list?: boolean;
  json?: boolean;
  junit?: string;
  html?: string;
  compare: string[];
  jobs: number;
  caseTimeout: number;
  driverTimeout: number;
  bail?: boolean;
  verbose?: boolean;
}

/** Does what the flags ask, and says whether the suite passed. */
export async function conformance(
  command: readonly string[],
  flags: ConformanceFlags,
  warn: Warn,
): Promise<boolean> {
  const others = flags.compare.map(readReport);
  if (others.length > 0 && !flags.html)
    throw new InputError("--compare adds columns to the page, so it needs --html");
  if (flags.html && others.length > 0 && command.length === 0 && !flags.list) {
    if (flags.junit || flags.json) throw new InputError("--junit and --json need a driver to run");
    writeText(flags.html, toHtml(others));
    return true;
  }

  const all = loadCases([...(flags.builtIn ? [builtInCases] : []), ...flags.cases], warn);
  const cases = select(all, flags);
  if (flags.list) {
    const listed = cases.map(({ spec: { name, rules, boundary } }) => ({
      case: name,
      rules,
      boundary,
    }));
    const lines = listed.map((entry) => `${entry.rules.join(" ").padEnd(8)} ${entry.case}`);
    process.stdout.write(flags.json ? toJson(listed) : `${lines.join("\n")}\n`);
    return true;
  }
  if (!command[0])
    throw new InputError(
      "name the driver after --, as in: protokeel conformance -- node driver.js",
    );

  const names = all.map(({ spec }) => spec.name);
  const knownFailing =
    flags.knownFailing === undefined
      ? undefined
      : readKnownFailing(flags.knownFailing, names, warn);
  // A bad path then shows before the run, and a run that breaks off leaves no earlier run's report.
  for (const file of [flags.junit, flags.html]) if (file) writeText(file, "");
  const progress = showProgress(process.stderr);
  const report = await runSuite({
    command,
    cases,
    knownFailing,
    protocols: flags.protocol,
    codecs: flags.codec,
    jobs: flags.jobs,
    bail: flags.bail,
    caseTimeoutMs: flags.caseTimeout * 1000,
    answerTimeoutMs: flags.driverTimeout * 1000,
    onStderr: flags.verbose ? (text) => process.stderr.write(printable(text)) : undefined,
    onResult: progress.update,
  }).finally(progress.end);

  process.stdout.write(flags.json ? toJson(report) : toText(report));
  if (flags.junit) writeText(flags.junit, toJunit(report));
  if (flags.html) writeText(flags.html, toHtml([report, ...others]));
  if (report.results.every(({ status }) => status === "unsupported")) {
    console.error("Nothing ran: the driver supports none of these cases.");
    return false;
  }
  return !report.results.some(isBad);
}

function select(all: LoadedCase[], { name: names, rule: rules }: ConformanceFlags): LoadedCase[] {
  if (all.length === 0)
    throw new InputError("--no-built-in leaves no cases; add some with --cases");
  const named = ({ spec }: LoadedCase, name: string): boolean =>
    fitsGlob(spec.name.toLowerCase(), `*${name.toLowerCase()}*`);
  const ruled = ({ spec }: LoadedCase, rule: string): boolean =>
    spec.rules.some((id) => fitsGlob(id.toLowerCase(), rule.toLowerCase()));
  const narrow = (
    cases: LoadedCase[],
    flag: string,
    wanted: string[],
    fits: typeof named,
  ): LoadedCase[] => {
    // A filter that finds nothing is a typing mistake, not a pass.
    const idle = wanted.find((one) => !cases.some((loaded) => fits(loaded, one)));
    const among = cases.length < all.length ? " and --rule" : "";
    if (idle !== undefined)
      throw new InputError(`no case fits ${flag} "${idle}"${among}; --list shows them all`);
    return cases.filter((loaded) => wanted.length === 0 || wanted.some((one) => fits(loaded, one)));
  };
  return narrow(narrow(all, "--rule", rules, ruled), "--name", names, named);
}
