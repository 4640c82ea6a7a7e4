import { relative } from "node:path";
import { type Case, Fault } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import { messageOf } from "../../../core/errors/failure.js";
import { InputError } from "../../files/input-error.js";
import { startStage } from "../../scripted-server/stage.js";
import { variantName } from "../contract.js";
import { isBad, type Report, type Result } from "../reports/report.js";
import { Driver, DriverError, type DriverOptions } from "./driver.js";
import { judgeAttempts } from "./judge-attempts.js";
import { judgeCalls } from "./judge-calls.js";
import type { KnownFailing } from "./known-failing.js";
import { builtInCases, type LoadedCase } from "./load-cases.js";
import { Checks } from "./patterns.js";
import { planRuns, type Run, type VariantFilter } from "./plan.js";
import { play } from "./play.js";
import { timeline } from "./timeline.js";

export interface SuiteOptions extends DriverOptions, VariantFilter {
  cases: readonly LoadedCase[];
  /** How many runs go on at once. */
  jobs: number;
  /** How long one run may take. */
  caseTimeoutMs: number;
  /** Start no further run after one has failed. */
  bail?: boolean;
  knownFailing?: KnownFailing;
  onResult?: (result: Result, done: number, total: number) => void;
}

/** Heavy runs go first and by themselves, so that they cannot disturb the timing of the others. */
const heavyJobs = 3;

function isHeavy({ calls, attempts }: Case): boolean {
  const contents = [
    ...calls.flatMap((call) => call.requests),
    ...attempts.flatMap(({ reply }) => reply?.messages ?? []),
  ];
  return (
    attempts.reduce((total, { times = 1 }) => total + times, 0) > 50 ||
    contents.some(({ paddingBytes }) => paddingBytes > 2 ** 20) ||
    attempts.some(({ reply }) => reply?.end.value === Fault.FLOOD)
  );
}

/** Runs the cases against a driver. Throws a `DriverError` if the driver itself fails. */
export async function runSuite(options: SuiteOptions): Promise<Report> {
  const started = performance.now();
  const driver = new Driver(options);
  try {
    const hello = await driver.hello();
    const runs = planRuns(options.cases, hello, options);
    if (runs.length === 0)
      throw new InputError(
        `${hello.name} has no protocol and codec that the filters and cases allow`,
      );
    const results = new Map<Run, Result>();
    const running = new Set<Run>();
    let stopping = false;
    const work = async (queue: Run[]): Promise<void> => {
      for (let run = queue.shift(); run && !stopping; run = queue.shift()) {
        running.add(run);
        const result = await runOne(driver, run, options);
        running.delete(run);
        results.set(run, result);
        options.onResult?.(result, results.size, runs.length);
        if (options.bail && isBad(result)) stopping = true;
      }
    };
    const jobs = Math.min(options.jobs, hello.maxClients || Infinity);
    for (const heavy of [true, false]) {
      const queue = runs.filter(({ spec }) => isHeavy(spec) === heavy);
      const workers = Array.from({ length: heavy ? Math.min(jobs, heavyJobs) : jobs }, () =>
        work(queue),
      );
      await Promise.all(workers).catch(async (error) => {
        // The other workers must close their servers before the error is reported.
        driver.fail("was stopped");
        await Promise.allSettled(workers);
        const names = [...running].map((run) => `${run.spec.name} @ ${variantName(run.variant)}`);
        throw error instanceof DriverError ? error.during(names) : error;
      });
    }
    return {
      format: 1,
      client: { name: hello.name, version: hello.version, limits: hello.limits },
      durationMs: Math.round(performance.now() - started),
      results: runs.flatMap((run) => results.get(run) ?? []),
    };
  } finally {
    await driver.stop();
  }
}

async function runOne(driver: Driver, run: Run, options: SuiteOptions): Promise<Result> {
  const { spec, file, line, variant, lacks } = run;
  const facts = {
    case: spec.name,
    rules: spec.rules,
    boundary: spec.boundary,
    variant: variantName(variant),
    file: file.startsWith(builtInCases)
      ? `conformance/cases/${relative(builtInCases, file)}`
      : file,
    line,
  };
  if (lacks)
    return { ...facts, status: "unsupported", lacks, durationMs: 0, problems: [], timeline: [] };

  const stage = await startStage(spec, variant);
  const played = await play(driver, stage, spec, variant, options.caseTimeoutMs).finally(
    stage.close,
  );
  if (stage.error())
    throw InputError.at(
      file,
      line,
      `the server cannot follow this case: ${messageOf(stage.error())}`,
    );
  const checks = new Checks();
  judgeCalls(spec, played, checks);
  judgeAttempts(spec, played, checks);
  const { problems } = checks;
  const [whenGood, whenBad] = options.knownFailing?.(spec.name, facts.variant)
    ? (["unexpected-pass", "known-failing"] as const)
    : (["passed", "failed"] as const);
  return {
    ...facts,
    status: problems.length > 0 ? whenBad : whenGood,
    durationMs: Math.round(stage.journal.now()),
    problems,
    timeline: problems.length > 0 ? timeline(played) : [],
  };
}
