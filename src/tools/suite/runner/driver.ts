import { setTimeout as sleep } from "node:timers/promises";
import { create, fromBinary, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import {
  type CallEnded,
  type ClientClosed,
  type ClientOpened,
  CommandSchema,
  type Hello,
  type OpenClientSchema,
  type Report,
  ReportSchema,
  type StartCallSchema,
} from "../../../../gen/protokeel/conformance/v1/driver_pb.js";
import { type Deferred, defer } from "../../../core/base/deferred.js";
import { recordOf } from "../../../core/base/guards.js";
import { FramingError, frame, preview, readFrames } from "../framing.js";
import { DriverProcess } from "./driver-process.js";
import { whyNotStarted } from "./start-failure.js";

/** The driver crashed, hung or broke the driver protocol, so the run cannot go on. */
export class DriverError extends Error {
  override name = "DriverError";

  /** The same error, naming the runs that were under way. */
  during(runs: string[]): DriverError {
    const others = runs.length > 1 ? `, and ${runs.length - 1} more; --jobs 1 shows which` : "";
    return new DriverError(`${this.message}\nIt was running "${runs[0]}"${others}`);
  }
}

export interface DriverOptions {
  /** The program and its arguments. */
  command: readonly string[];
  /** How long it has to say hello, and to answer a command that opens or closes a client. */
  answerTimeoutMs: number;
  onStderr?: (text: string) => void;
}

type Command = MessageInitShape<typeof CommandSchema>["command"];

/** The runner's side of the driver protocol. */
export class Driver {
  /** When a call last ended, by `performance.now()`. */
  lastCallEndedAt = -Infinity;
  readonly #options: DriverOptions;
  readonly #process: DriverProcess;
  /** The reports that the driver owes, by kind and id. */
  readonly #owed = new Map<string, Deferred<unknown>>();
  readonly #failure = new AbortController();
  readonly #hello: Promise<Hello>;
  #lastId = 0;

  constructor(options: DriverOptions) {
    this.#options = options;
    this.#process = start(options);
    this.#hello = this.#expectSoon("hello 0", "did not say hello");
    // A child of the driver may keep its output open, so the exit itself counts too.
    const reading = this.#read();
    this.#process.exited.then(async (how) => {
      await Promise.race([reading, sleep(200)]);
      this.fail(how);
    });
  }

  /** Aborts, with a `DriverError`, when the driver can no longer be used. */
  get failed(): AbortSignal {
    return this.#failure.signal;
  }

  async hello(): Promise<Hello> {
    const hello = await this.#hello;
    const { name, protocols, codecs, httpVersions } = hello;
    for (const [field, value] of Object.entries({
      name,
      protocols,
      codecs,
      http_versions: httpVersions,
    })) {
      // An enum's zero is UNSPECIFIED.
      if (![...value].some(Boolean)) throw this.fail(`sent a Hello with no ${field}`);
    }
    return hello;
  }

  openClient(init: MessageInitShape<typeof OpenClientSchema>): Promise<ClientOpened> {
    const clientId = ++this.#lastId;
    this.#send({ case: "openClient", value: { ...init, clientId } });
    return this.#expectSoon(`clientOpened ${clientId}`, "did not answer OpenClient");
  }

  startCall(init: MessageInitShape<typeof StartCallSchema>): {
    callId: number;
    ended: Promise<CallEnded>;
  } {
    const callId = ++this.#lastId;
    this.#send({ case: "startCall", value: { ...init, callId } });
    return { callId, ended: this.#expect(`callEnded ${callId}`) };
  }

  cancelCall(callId: number): void {
    this.#send({ case: "cancelCall", value: { callId } });
  }

  closeClient(clientId: number): Promise<ClientClosed> {
    this.#send({ case: "closeClient", value: { clientId } });
    return this.#expectSoon(`clientClosed ${clientId}`, "did not answer CloseClient");
  }

  /** Gives up on the driver. Everything that waits for it rejects. Only the first reason counts. */
  fail(what: string): DriverError {
    const { stderr } = this.#process;
    const tail =
      stderr.trim() && `\nIts standard error ends:\n${stderr.trimEnd().replace(/^/gm, "  ")}`;
    this.#failure.abort(
      new DriverError(`the driver (${this.#options.command.join(" ")}) ${what}${tail}`),
    );
    for (const owed of this.#owed.values()) owed.reject(this.failed.reason);
    this.#owed.clear();
    return this.failed.reason;
  }

  stop(): Promise<void> {
    return this.#process.stop(!this.failed.aborted);
  }

  #send(command: Command): void {
    this.#process.write(frame(toBinary(CommandSchema, create(CommandSchema, { command }))));
  }

  #expect<T>(key: string): Promise<T> {
    const owed = defer<unknown>();
    if (this.failed.aborted) owed.reject(this.failed.reason);
    else this.#owed.set(key, owed);
    return owed.promise as Promise<T>;
  }

  #expectSoon<T>(key: string, complaint: string): Promise<T> {
    const ms = this.#options.answerTimeoutMs;
    const hint = "it must flush each report; if it is only slow, raise --driver-timeout";
    const timer = setTimeout(() => this.fail(`${complaint} within ${ms / 1000} s: ${hint}`), ms);
    return this.#expect<T>(key).finally(() => clearTimeout(timer));
  }

  async #read(): Promise<void> {
    try {
      for await (const bytes of readFrames(this.#process.stdout)) this.#receive(parse(bytes));
      // Wait a moment for the exit status and the last of its standard error.
      await sleep(2000, undefined, { signal: this.failed });
      this.fail("closed its standard output");
    } catch (error) {
      if (!(error instanceof FramingError)) return;
      const hint =
        "Logs belong on standard error. A report follows its length, as four big-endian bytes.";
      this.fail(
        `wrote something other than a report to standard output: ${error.message}\n${hint}`,
      );
    }
  }

  #receive({ report }: Report): void {
    const { clientId, callId } = recordOf(report.value);
    const key = `${report.case} ${callId ?? clientId ?? 0}`;
    const owed = this.#owed.get(key);
    if (!owed) {
      this.fail(`sent a report that was not asked for: ${report.case ? key : "an empty one"}`);
      return;
    }
    if (report.case === "callEnded") this.lastCallEndedAt = performance.now();
    this.#owed.delete(key);
    owed.resolve(report.value);
  }
}

/** Node reports most failures to start as an event, and throws the others. */
function start({ command, onStderr }: DriverOptions): DriverProcess {
  try {
    return new DriverProcess(command, onStderr);
  } catch (error) {
    const why = whyNotStarted(command[0] ?? "", error as Error);
    throw new DriverError(`the driver (${command.join(" ")}) cannot be started: ${why}`);
  }
}

function parse(bytes: Uint8Array): Report {
  try {
    return fromBinary(ReportSchema, bytes);
  } catch {
    throw new FramingError(preview(bytes));
  }
}
