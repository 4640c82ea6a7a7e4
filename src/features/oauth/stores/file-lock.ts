import { randomUUID } from "node:crypto";
import { mkdir, readdir, rm, rmdir, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { propertyOf } from "../../../core/base/guards.js";
import { sleep } from "../sleep.js";

const heartbeatMs = 500;
/** A claim that has not been touched for this long was left by a process that died. */
const staleAfterMs = 10_000;
/** Every claim looks old when the machine wakes from sleep, so its holder gets this long. */
const graceMs = 2000;
/** The wait between tries is random, so that two processes that collide do not do so again. */
const minPauseMs = 5;
const pauseSpreadMs = 45;

/** When this process first saw each claim with its present time stamp. */
type Sightings = Map<string, { mtimeMs: number; since: number }>;

/**
 * Takes a lock that processes share, and gives the function that releases it.
 *
 * The lock is a folder. A process puts a claim there under a name of its own, and holds the lock if
 * it then finds no other. A dead holder's claim is removed by that name. With one name for all, as
 * lock-file packages have, two waiters that both find it stale can remove each other's new lock.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const claim = join(folder, `${process.pid}-${randomUUID()}.claim`);
  const sightings: Sightings = new Map();
  while (!(await tryLock(folder, claim, sightings))) {
    await sleep(minPauseMs + Math.random() * pauseSpreadMs);
  }

  const heartbeat = setInterval(() => {
    const now = new Date();
    utimes(claim, now, now).catch(() => {});
  }, heartbeatMs).unref();
  return async () => {
    clearInterval(heartbeat);
    // A claim that stays goes stale, and a folder that stays is in use.
    await rm(claim).catch(() => {});
    await rmdir(folder).catch(() => {});
  };
}

async function tryLock(folder: string, claim: string, sightings: Sightings): Promise<boolean> {
  const otherClaims = async (): Promise<string[]> =>
    (await readdir(folder))
      .map((name) => join(folder, name))
      .filter((path) => path.endsWith(".claim") && path !== claim);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const holders = await otherClaims();
    for (const holder of holders) await removeIfStale(holder, sightings);
    if (holders.length > 0) return false;
    await writeFile(claim, "");
    if ((await otherClaims()).length === 0) return true;
    await rm(claim);
  } catch (error) {
    // A holder has just removed its claim or the folder.
    if (propertyOf(error, "code") !== "ENOENT") throw error;
    // `mkdir` says the same of a link that leads nowhere, and waiting would not help then.
    await stat(join(folder, ".."));
  }
  return false;
}

async function removeIfStale(claim: string, sightings: Sightings): Promise<void> {
  const { mtimeMs } = await stat(claim);
  const last = sightings.get(claim);
  const since = last?.mtimeMs === mtimeMs ? last.since : performance.now();
  sightings.set(claim, { mtimeMs, since });
  const untouchedMs = performance.now() - since;
  const looksOld = Date.now() - mtimeMs > staleAfterMs;
  if (untouchedMs > (looksOld ? graceMs : staleAfterMs)) await rm(claim);
}
