// Calls a server that is slow on 5% of its replies, without hedging and with it. Fails unless
// hedging cuts the 99th percentile fivefold for at most 10% more attempts.
import { fork } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient, hedging, type Plugin } from "protokeel";
import { OrderService } from "../gen/orders/v1/orders_pb.js";

const calls = 1000;
/** A call starts when the one before has ended or is this old, so a busy machine builds no queue. */
const gapMs = 50;
// Both are far above a busy machine's jitter, which would otherwise draw hedges of its own.
const slowMs = 6000;
const delayMs = 500;
const minSpeedUp = 5;
const maxAttemptRatio = 1.1;

interface Figures {
  p99: number;
  attempts: number;
}

async function measure(label: string, baseUrl: string, plugins: Plugin[]): Promise<Figures> {
  let attempts = 0;
  const orders = createClient(OrderService, {
    baseUrl,
    protocol: "grpc",
    plugins,
    onEvent(event) {
      if (event.type === "attempt") attempts++;
    },
  });
  // A request with no name is never slow.
  for (let i = 0; i < 50; i++) await orders.getOrder({});
  attempts = 0;

  const pending: Promise<number>[] = [];
  for (let i = 0; i < calls; i++) {
    const start = performance.now();
    pending.push(orders.getOrder({ name: `orders/${i}` }).then(() => performance.now() - start));
    await Promise.race([pending.at(-1), sleep(gapMs)]);
  }
  const times = (await Promise.all(pending)).sort((a, b) => a - b);
  orders.close();
  const percentile = (p: number): number => times[Math.ceil((calls * p) / 100) - 1] ?? NaN;
  const slow = times.filter((ms) => ms > slowMs * 0.9).length;
  console.log(
    `${label}: p50 ${percentile(50).toFixed(1)} ms, p99 ${percentile(99).toFixed(0)} ms; ` +
      `${calls} calls, ${slow} slow, ${attempts} attempts`,
  );
  return { p99: percentile(99), attempts };
}

// The server ends when this process does.
const server = fork(new URL("hedging-server.ts", import.meta.url), [`${slowMs}`]);
const [baseUrl] = await once(server, "message");
const plain = await measure("No hedging", baseUrl, []);
const hedged = await measure(`Hedging after ${delayMs} ms`, baseUrl, [hedging({ delayMs })]);
server.disconnect();

const speedUp = plain.p99 / hedged.p99;
const attemptRatio = hedged.attempts / plain.attempts;
console.log(
  `p99 is cut ${speedUp.toFixed(1)}x (at least ${minSpeedUp}x) ` +
    `for ${attemptRatio.toFixed(3)}x the attempts (at most ${maxAttemptRatio}x)`,
);
if (!(speedUp >= minSpeedUp && attemptRatio <= maxAttemptRatio)) process.exitCode = 1;
