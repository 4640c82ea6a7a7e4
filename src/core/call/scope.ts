import { Code } from "@connectrpc/connect";
import { startTimer } from "../base/timer.js";
import { type Failure, failure } from "../errors/failure.js";

/**
 * The lifetime of a client, a call or an attempt. Ending one with a failure ends those inside it,
 * interrupts whatever waits on it, and releases its timers and listeners (D3, D4).
 */
export class Scope {
  /** Why it ended, if it ended early. */
  failure?: Failure;
  isOver = false;
  readonly #listeners = new Set<(failure?: Failure) => void>();
  #controller?: AbortController;

  constructor(...parents: Scope[]) {
    for (const parent of parents) this.onEnd(parent.onEnd((reason) => this.end(reason)));
  }

  /** Aborts if the scope ends with a failure. */
  get signal(): AbortSignal {
    if (!this.#controller) {
      const controller = new AbortController();
      this.#controller = controller;
      // React Native's signals drop the reason that they are given.
      if (!("reason" in controller.signal))
        Object.defineProperty(controller.signal, "reason", { get: () => this.failure });
      this.onEnd((reason) => reason && controller.abort(reason));
    }
    return this.#controller.signal;
  }

  /** Runs `listener` when the scope ends, or now if it has. Returns the function that removes it. */
  onEnd(listener: (failure?: Failure) => void): () => void {
    if (this.isOver) listener(this.failure);
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Ends the scope. Only the first time counts. */
  end(reason?: Failure): void {
    if (this.isOver) return;
    this.isOver = true;
    this.failure = reason;
    for (const listener of this.#listeners) listener(reason);
    this.#listeners.clear();
  }

  /** Runs `fire` after `ms`, unless the scope ends first. Returns the function that calls it off. */
  after(ms: number, fire: () => void): () => void {
    if (ms === Infinity) return () => {};
    const cancel = (): void => {
      stop();
      this.#listeners.delete(cancel);
    };
    const stop = startTimer(ms, () => {
      cancel();
      fire();
    });
    this.onEnd(cancel);
    return cancel;
  }

  /** Starts `work` and waits for it, unless the scope fails first. Unlike `Promise.race`, it keeps nothing. */
  run<T>(work: () => T | Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const stop = this.onEnd((reason) => reason && reject(reason));
      if (!this.failure) (async () => work())().then(resolve, reject).then(stop);
    });
  }

  sleep(ms: number): Promise<void> {
    return this.run(() => new Promise<void>((resolve) => this.after(ms, resolve)));
  }
}

export function canceled(why: string, cause?: unknown): Failure {
  return failure(why, Code.Canceled, { cause });
}

/** Why a stream ends when its reader leaves the loop. */
export const leftEarly = "the caller stopped reading";
