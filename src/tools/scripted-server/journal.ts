import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { Moment } from "../../../gen/protokeel/conformance/v1/case_pb.js";

/** One request to the API, as the server saw it. Times are from the start of the case. */
export interface AttemptRecord {
  at: number;
  /** The HTTP method, and the path with its query, as they were sent. */
  verb?: string;
  path: string;
  method?: DescMethod;
  headers: Record<string, string>;
  /** The request as it was sent, and the messages in it. Both are empty until it has ended. */
  body: Buffer;
  messages: Message[];
  /** The timeout header, in milliseconds. */
  timeoutMs?: number;
  /** How the request breaks its protocol. */
  violations: string[];
  /** The index of the script's entry that took it, if one did. */
  entry?: number;
  /** When the server began its answer, and what that was. */
  answer?: { at: number; text: string };
  end?: { at: number; by: "server" | "client" };
  floodBytes: number;
}

/** One request to the token endpoint. */
export interface TokenRecord {
  at: number;
  form: Record<string, string>;
  headers: Record<string, string>;
  answer?: { at: number; text: string };
}

/** What the servers of one case have seen. The verdict comes from this. */
export interface Seen {
  attempts: AttemptRecord[];
  tokens: TokenRecord[];
  /** Paths that were requested from the other origin. */
  strays: string[];
  connections: number;
}

/** The servers' log while a case runs, with its clock and ways to wait for an entry. */
export class Journal implements Seen {
  readonly attempts: AttemptRecord[] = [];
  readonly tokens: TokenRecord[] = [];
  readonly strays: string[] = [];
  connections = 0;
  readonly #started = performance.now();
  readonly #changes = new EventEmitter().setMaxListeners(0);

  now(): number {
    return performance.now() - this.#started;
  }

  /** The log as it stands. Later events do not change the copy. */
  copy(): Seen {
    return {
      attempts: this.attempts.map((record) => ({ ...record })),
      tokens: this.tokens.map((record) => ({ ...record })),
      strays: [...this.strays],
      connections: this.connections,
    };
  }

  /** Wakes whatever waits for a record to change. */
  changed(): void {
    this.#changes.emit("change");
  }

  /** Waits until the condition holds. Rejects if the signal aborts first. */
  async until(condition: () => boolean, signal: AbortSignal): Promise<void> {
    while (!condition()) await once(this.#changes, "change", { signal });
  }

  async reach(moment: Moment | undefined, signal: AbortSignal): Promise<void> {
    if (!moment) return;
    const { attempts, tokens, afterMs } = moment;
    await this.until(
      () => this.attempts.length >= attempts && this.tokens.length >= tokens,
      signal,
    );
    if (afterMs) await sleep(afterMs, undefined, { signal });
  }
}
