import { setMaxListeners } from "node:events";
import { type DescMethod, type Message, toBinary } from "@bufbuild/protobuf";
import type { Call, Case } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import type { CallEnded } from "../../../../gen/protokeel/conformance/v1/driver_pb.js";
import { quiet } from "../../../core/base/deferred.js";
import { onSharedAbort as onAbort } from "../../../core/base/on-shared-abort.js";
import type { Journal, Seen } from "../../scripted-server/journal.js";
import type { Stage } from "../../scripted-server/stage.js";
import { toMessage } from "../content.js";
import { findMethod, fullName, type Variant } from "../contract.js";
import type { Driver } from "./driver.js";

/** How long the server waits, after the calls, for requests and ends that the case still expects. */
const settleMs = 5000;
/** How long a call has to end after the runner has given up on it and cancelled it. */
const cancelGraceMs = 2000;

/** One call, as the runner saw it. Times are the journal's. */
export interface CallRecord {
  id: number;
  spec: Call;
  method: DescMethod;
  requests: Message[];
  startedAt: number;
  cancelledAt?: number;
  end?: { at: number; report: CallEnded };
}

/** What came from the driver in one run of a case. */
export interface Play {
  /** The error with which the SDK refused to make the client. */
  refusal?: string;
  calls: CallRecord[];
  /** What the case was waiting for when its time ran out. */
  stall?: string;
  log: string[];
  /** What the servers had seen before the client was closed. */
  seen: Seen;
}

/** Takes a client through a case. Throws only if the driver itself fails. */
export async function play(
  driver: Driver,
  stage: Stage,
  spec: Case,
  variant: Variant,
  limitMs: number,
): Promise<Play> {
  const { baseUrl, moreBaseUrls, tokenUrl, journal } = stage;
  const { clientId, error } = await driver.openClient({
    ...variant,
    baseUrl,
    moreBaseUrls,
    tokenUrl,
    options: spec.client,
  });
  if (error !== undefined) return { refusal: error, calls: [], log: [], seen: journal.copy() };

  const began = performance.now();
  const player = new Player(driver, journal, clientId);
  const stall = await withLimit(driver, limitMs, (signal) =>
    Promise.all([stage.openLate(signal), player.makeCalls(spec.calls, signal)]),
  );
  if (!stall) {
    await withLimit(driver, settleMs, (signal) =>
      journal.until(() => isSettled(spec, journal), signal),
    );
    // Only watch, for requests that must not come.
    await withLimit(driver, spec.lingerMs, (signal) => journal.until(() => false, signal));
  }
  // Closing the client ends its streams, which must not count as the calls having ended them.
  const seen = journal.copy();
  const calls = player.calls.map((call) => ({ ...call }));
  const open = player.calls.filter((call) => !call.end);
  for (const { id } of open) driver.cancelCall(id);
  const { log } = await driver.closeClient(clientId);
  if (open.length > 0) {
    await withLimit(driver, cancelGraceMs, (signal) =>
      journal.until(() => open.every((call) => call.end), signal),
    );
    if (driver.lastCallEndedAt < began)
      throw driver.fail(`has hung: no call has ended in ${limitMs / 1000} s, even when cancelled`);
  }
  const waitedFor = open[0]
    ? `call ${player.calls.indexOf(open[0]) + 1} to end`
    : "a request that never came";
  return {
    calls,
    log,
    seen,
    stall: stall ? `still waiting for ${waitedFor} after ${limitMs / 1000} s` : undefined,
  };
}

/** Runs `work` with a signal that aborts after `ms`, or when it is done. Says if the time ran out. */
async function withLimit(
  driver: Driver,
  ms: number,
  work: (signal: AbortSignal) => Promise<unknown>,
): Promise<boolean> {
  const limit = new AbortController();
  setMaxListeners(0, limit.signal);
  const timer = setTimeout(() => limit.abort(), ms);
  const stopWatching = onAbort(driver.failed, () => limit.abort());
  try {
    await work(limit.signal);
    return false;
  } catch (error) {
    driver.failed.throwIfAborted();
    if (!limit.signal.aborted) throw error;
    return true;
  } finally {
    clearTimeout(timer);
    stopWatching();
    limit.abort();
  }
}

/** Some things rightly happen after the last call has ended: a refresh starts, a stream is reset. */
function isSettled(spec: Case, { attempts, tokens }: Journal): boolean {
  return (
    tokens.length >= spec.tokens.filter((entry) => !entry.optional).length &&
    attempts.every(({ entry = -1, end }) => end || !spec.attempts[entry]?.expect?.endedByClient)
  );
}

/** Makes a case's calls on one client. */
class Player {
  readonly calls: CallRecord[] = [];
  readonly #driver: Driver;
  readonly #journal: Journal;
  readonly #clientId: number;

  constructor(driver: Driver, journal: Journal, clientId: number) {
    this.#driver = driver;
    this.#journal = journal;
    this.#clientId = clientId;
  }

  async makeCalls(specs: readonly Call[], signal: AbortSignal): Promise<void> {
    const all: Promise<void>[] = [];
    for (const spec of specs) {
      await this.#journal.reach(spec.start, signal);
      const made = quiet(this.#repeat(spec, signal));
      all.push(made);
      if (!spec.background) await made;
    }
    await Promise.all(all);
  }

  async #repeat(spec: Call, signal: AbortSignal): Promise<void> {
    const made: Promise<void>[] = [];
    for (let i = 0; i < (spec.times ?? 1); i++) {
      made.push(quiet(this.#makeCall(spec, signal)));
      if (!spec.together) await made[i];
    }
    await Promise.all(made);
  }

  async #makeCall(spec: Call, signal: AbortSignal): Promise<void> {
    const journal = this.#journal;
    const method = findMethod(spec.method) as DescMethod;
    const contents =
      spec.requests.length > 0 || method.proto.clientStreaming ? spec.requests : [{}];
    const requests = contents.map((content) => toMessage(method.input, content));
    const startedAt = journal.now();
    const { callId, ended } = this.#driver.startCall({
      clientId: this.#clientId,
      method: fullName(method),
      requests: requests.map((request) => toBinary(method.input, request)),
      options: spec.options,
      reading: spec.reading,
      usage: spec.usage,
    });
    const record: CallRecord = { id: callId, spec, method, requests, startedAt };
    this.calls.push(record);
    if (spec.cancel) quiet(journal.reach(spec.cancel, signal).then(() => this.#cancel(record)));
    await new Promise<void>((resolve, reject) => {
      const stopWatching = onAbort(signal, () => reject(signal.reason));
      ended.then((report) => {
        record.end = { at: journal.now(), report };
        journal.changed();
        stopWatching();
        resolve();
      }, reject);
    });
  }

  #cancel(record: CallRecord): void {
    if (record.end) return;
    record.cancelledAt = this.#journal.now();
    this.#driver.cancelCall(record.id);
  }
}
