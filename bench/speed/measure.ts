import { type Program, start } from "./programs.js";
import type { Job, Scenario, Timing } from "./scenarios.js";

export interface Contender {
  name: string;
  /** Starts its worker, given the server's URL. */
  command(url: string): string[];
  /** In place of the scenario's. */
  width?: number;
}

/** One client in one scenario. Each figure is a median of the rounds. */
export interface Result {
  name: string;
  perSecond: number;
  /** Its throughput over the reference client's in the same round, and the quartiles of that. */
  ratio: number;
  ratioLow: number;
  ratioHigh: number;
  cpuMicros: number;
  p99Ms: number;
}

export interface Settings {
  rounds: number;
  /** About how long one client runs in one round. */
  roundSeconds: number;
}

export function quantile(values: number[], q: number): number {
  const sorted = [...values].sort((a, b) => a - b);
  const at = (sorted.length - 1) * q;
  const [low = NaN, high = NaN] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return low + (high - low) * (at % 1);
}

async function time(worker: Program, job: Job): Promise<Timing & Job> {
  return { ...job, ...JSON.parse(await worker.ask(JSON.stringify(job))) };
}

/**
 * Runs each scenario for each client. A client has a process of its own, and they take turns within
 * each round, so that a slow spell of the machine falls on them all.
 *
 * @param contenders the first is the reference
 */
export async function* measure(
  url: string,
  contenders: Contender[],
  scenarios: Scenario[],
  { rounds, roundSeconds }: Settings,
): AsyncGenerator<[Scenario, Result[]]> {
  const workers = contenders.map(({ command, ...rest }) => ({
    ...rest,
    worker: start(command(url)),
  }));
  try {
    for (const scenario of scenarios) {
      const { method, warmUp } = scenario;
      const runs = [];
      for (const { name, worker, width = scenario.width } of workers) {
        await time(worker, { method, width, count: warmUp });
        const trial = await time(worker, { method, width, count: Math.ceil(warmUp / 8) });
        const count = Math.max(
          2 * scenario.width,
          Math.round((trial.count / trial.seconds) * roundSeconds),
        );
        runs.push({ name, worker, width, count, timings: [] as (Timing & Job)[] });
      }
      for (let round = 0; round < rounds; round++) {
        const first = round % runs.length;
        for (const { worker, width, count, timings } of [
          ...runs.slice(first),
          ...runs.slice(0, first),
        ])
          timings.push(await time(worker, { method, width, count }));
      }
      const speeds = runs.map(({ timings }) =>
        timings.map(({ count, seconds }) => count / seconds),
      );
      const results = runs.map(({ name, timings }, i): Result => {
        const own = speeds[i] ?? [];
        const ratios = own.map((speed, round) => speed / (speeds[0]?.[round] ?? NaN));
        const median = (of: (timing: Timing & Job) => number): number =>
          quantile(timings.map(of), 0.5);
        return {
          name,
          perSecond: quantile(own, 0.5),
          ratio: quantile(ratios, 0.5),
          ratioLow: quantile(ratios, 0.25),
          ratioHigh: quantile(ratios, 0.75),
          cpuMicros: median(({ cpuSeconds, count }) => (cpuSeconds / count) * 1e6),
          p99Ms: median(({ p99Ms }) => p99Ms),
        };
      });
      yield [scenario, results];
    }
  } finally {
    for (const { worker } of workers) worker.stop();
  }
}
