import type { HandlerContext } from "@connectrpc/connect";
import type { Call } from "../../core/call/call.js";
import type { Fault } from "./fault.js";
import type { Draft, RecordedAttempt, RecordedCall } from "./records.js";

/** A handler of any of the four kinds. */
export type Handler = (request: unknown, context: HandlerContext) => unknown;

/** What a fake knows of one method: its handler, the faults to come and the calls so far. */
export class FakeMethod {
  readonly calls: RecordedCall<unknown>[] = [];
  readonly #records = new WeakMap<Call, Draft<RecordedCall<unknown>>>();
  readonly #script: { fault: Fault; left: number }[] = [];

  constructor(readonly handler?: Handler) {}

  script(fault: Fault): void {
    this.#script.push({ fault: { ...fault }, left: fault.times ?? 1 });
  }

  /** The fault of the next attempt, if any is scripted. */
  takeFault(): Fault | undefined {
    const [next] = this.#script;
    if (!next) return undefined;
    next.left--;
    if (next.left === 0) this.#script.shift();
    return next.fault;
  }

  record(call: Call, attempt: RecordedAttempt<unknown>): void {
    const { request, headers } = attempt;
    const known = this.#records.get(call);
    if (known) {
      Object.assign(known, { request, headers, attempts: [...known.attempts, attempt] });
      return;
    }
    const record: Draft<RecordedCall<unknown>> = {
      request,
      headers,
      attempts: [attempt],
      error: undefined,
    };
    this.#records.set(call, record);
    this.calls.push(record);
    call.onEnd(() => {
      record.error = call.error;
    });
  }
}
