// Makes a million gRPC calls, or as many as its argument says, through resets, GOAWAYs and expiring
// tokens. Half are unsafe writes. Fails if a call hangs, a write runs twice or against what its caller
// was told, or the heap, the sockets or the timers grow. Needs --expose-gc.
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { cachedToken, createClient, settle } from "protokeel";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { liveBytes, maxHeapRatio } from "../flat-heap.js";
import type { Tally } from "./server.js";

const calls = Number(process.argv[2] ?? 1_000_000);
if (!(calls >= 10_000)) throw new Error("give a number of calls, 10000 or more");
const width = 64;

const server = fork(new URL("server.ts", import.meta.url), [`${calls}`], {
  serialization: "advanced",
});
async function ask<T>(wanted?: string): Promise<T> {
  if (wanted) server.send(wanted);
  return (await once(server, "message"))[0];
}
const client = createClient(EchoService, {
  baseUrl: await ask<string>(),
  protocol: "grpc",
  auth: cachedToken(() => ask<string>("token")),
  retry: { initialBackoffMs: 1 },
});

/** For each write, the least and the most times that its outcome says it has run. */
const [least, most] = [new Uint8Array(calls), new Uint8Array(calls)];
const outcomes: Record<string, number> = {};
let started = 0;

async function callUpTo(end: number): Promise<void> {
  while (started < end) {
    const count = started++;
    const isWrite = count % 2 === 1;
    const { error } = await settle(client[isWrite ? "write" : "read"]({ count }));
    const outcome = `${isWrite ? "write" : "read"} ${error?.kind ?? "ok"}`;
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    least[count] = Number(isWrite && !error);
    most[count] = Number(isWrite && (!error || error.outcomeUnknown));
  }
}

async function usageAfter(end: number): Promise<{ heap: number; files: number; timers: number }> {
  await Promise.all(Array.from({ length: width }, () => callUpTo(end)));
  await sleep(500); // Connections that are going away take a moment to close.
  await new Promise(setImmediate);
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const usage = { heap: liveBytes(), files: readdirSync("/dev/fd").length, timers };
  console.log(
    `after ${end} calls: heap ${(usage.heap / 1e6).toFixed(1)} MB, ${usage.files} open files, ${timers} timers`,
  );
  return usage;
}

const early = await usageAfter(Math.max(5000, Math.round(calls / 10)));
const late = await usageAfter(calls);
const { runs, faults } = await ask<Tally>("tally");
server.disconnect();
client.close();
console.log("faults:", faults, "\noutcomes:", outcomes);

const checks = {
  "no call reached its deadline": !Object.keys(outcomes).some((outcome) =>
    outcome.endsWith("timeout"),
  ),
  "no fault was taken for a bad reply": !Object.keys(outcomes).some((outcome) =>
    outcome.endsWith("protocol"),
  ),
  "nine reads in ten succeeded": (outcomes["read ok"] ?? 0) > 0.45 * calls,
  "each kind of fault struck": Object.keys(faults).length === 5,
  "each write ran as its outcome says, and none twice": runs.every(
    (ran, i) => ran >= (least[i] ?? 0) && ran <= (most[i] ?? 0),
  ),
  "the heap is flat": late.heap / early.heap <= maxHeapRatio,
  // At either count, the one connection may be up or not.
  "the sockets are flat": late.files <= early.files + 1,
  "no timer is left": late.timers === 0,
};
for (const [claim, holds] of Object.entries(checks))
  console.log(`${holds ? "ok" : "FAILED"}: ${claim}`);
if (Object.values(checks).includes(false)) process.exitCode = 1;
