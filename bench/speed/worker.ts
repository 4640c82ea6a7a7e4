// What every Node client's process shares: it takes jobs on standard input and prints their timings.
import { createInterface } from "node:readline";
import { type Job, listLength, type Timing } from "./scenarios.js";

/** Each gives the number of items that it got, so that a client cannot be fast by doing nothing. */
export interface BenchClient {
  get(): Promise<number>;
  list(): Promise<number>;
  watch(count: number): Promise<number>;
}

export const baseUrl: string = process.argv[2] ?? "";
export const request = { name: "shops/17/items/482913", count: 0 };
export const token = "eyJhbGciOiJIUzI1NiJ9.YmVuY2g.c2lnbmF0dXJl";
export const timeoutMs = 60_000;

export async function countOf(messages: AsyncIterable<unknown>): Promise<number> {
  let count = 0;
  for await (const _ of messages) count++;
  return count;
}

function expect(got: number, wanted: number): void {
  if (got !== wanted) throw new Error(`got ${got} items, not ${wanted}`);
}

async function run(client: BenchClient, { method, count, width }: Job): Promise<Timing> {
  const times = new Float64Array(method === "watch" ? 1 : count);
  let started = 0;
  const caller = async (): Promise<void> => {
    if (method === "watch") return expect(await client.watch(count), count);
    for (let i = started++; i < count; i = started++) {
      const start = performance.now();
      expect(await client[method](), method === "get" ? 1 : listLength);
      times[i] = performance.now() - start;
    }
  };
  const [start, cpu] = [performance.now(), process.cpuUsage()];
  await Promise.all(Array.from({ length: width }, caller));
  const seconds = (performance.now() - start) / 1000;
  const { user, system } = process.cpuUsage(cpu);
  const p99Ms = times.sort()[Math.ceil(times.length * 0.99) - 1] ?? 0;
  return { seconds, cpuSeconds: (user + system) / 1e6, p99Ms };
}

export async function serve(client: BenchClient): Promise<void> {
  for await (const line of createInterface({ input: process.stdin }))
    console.log(JSON.stringify(await run(client, JSON.parse(line))));
  process.exit();
}
