import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileStore, userSession } from "protokeel/oauth";
import { expect, onTestFinished, test, vi } from "vitest";
import { startWorld } from "./support/api.js";
import { scratchFolder } from "./support/scripted.js";

vi.setConfig({ testTimeout: 180_000 });

const newFile = () => join(scratchFolder(), "tokens.json");

/** Starts a process for each list of arguments, and sets them going once all are ready. */
async function startTogether(job, file, ...argumentsOfEach) {
  const children = argumentsOfEach.map((each) =>
    fork(join(import.meta.dirname, "support/child.ts"), [job, file, JSON.stringify(each)], {
      execArgv: ["--import", "tsx"],
    }),
  );
  for (const child of children) onTestFinished(() => void child.kill());
  const exitCodes = Promise.all(children.map(async (child) => (await once(child, "exit"))[0]));
  await Promise.all(children.map((child) => once(child, "message")));
  for (const child of children) child.send("go");
  return { children, exitCodes };
}

test("two processes race through 200 rotations and never spend a token twice", async () => {
  const { app, refreshToken, refreshes, connect } = await startWorld();
  const file = newFile();
  const options = { ...app, refreshToken: await refreshToken() };
  const each = ["read", "pay"].map((scope) => ({ options, scopes: [scope], rounds: 100 }));
  const { exitCodes } = await startTogether("refresh", file, ...each);
  expect(await exitCodes).toEqual([0, 0]);
  expect(refreshes().map(({ error }) => error)).toEqual(Array(200).fill(undefined));
  const client = connect(userSession({ ...options, store: fileStore(file) }));
  expect(await client.charge({})).toMatchObject({ text: "ada: pay" });
});

test("waiters outlive a killed holder and lose no update, and a reader never sees half a file", async () => {
  const file = newFile();
  const [holder] = (await startTogether("hold", file, {})).children;
  await once(holder, "message");
  const waiters = await startTogether("count", file, ...Array(3).fill({ rounds: 30 }));
  expect(existsSync(file)).toBe(false);
  holder.kill("SIGKILL");

  const count = () => JSON.parse(readFileSync(file, "utf8")).entries.counter.count;
  while (waiters.children.some((child) => child.exitCode === null)) {
    if (existsSync(file)) expect(count()).toBeGreaterThan(0);
    await sleep(1);
  }
  expect(await waiters.exitCodes).toEqual([0, 0, 0]);
  expect(count()).toBe(90);
  expect(readdirSync(dirname(file))).toEqual(["tokens.json"]);
});

test("a live holder keeps the lock, even if the clock makes its claim look old", async () => {
  const file = newFile();
  const order = [];
  let waiter: Promise<unknown>;
  await fileStore(file).lock("key", async () => {
    const [claim] = readdirSync(`${file}.lock`);
    utimesSync(join(`${file}.lock`, claim), 1000, 1000);
    waiter = fileStore(file).lock("key", async () => order.push("waiter"));
    await sleep(3000);
    order.push("holder");
  });
  await waiter;
  expect(order).toEqual(["holder", "waiter"]);
});
