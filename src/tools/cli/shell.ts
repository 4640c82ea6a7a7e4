import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { addAbortSignal } from "node:stream";
import { type Command, CommanderError } from "commander";
import { isRecord, propertyOf, textOf } from "../../core/base/guards.js";
import { messageOf } from "../../core/errors/failure.js";
import type { SdkError } from "../../core/errors/sdk-error.js";
import type { CredentialsFactory } from "../explore/api.js";
import type { Connection } from "../explore/connection.js";
import type { Environment, Host } from "../explore/host.js";
import { Interruption } from "../explore/interruption.js";
import { Output, type OutputStream } from "../explore/output.js";
import { Secrets } from "../explore/secrets.js";
import { type Settings, withChanges } from "../explore/settings.js";
import { InputError } from "../files/input-error.js";
import { escapeControls } from "../files/terminal-text.js";
import type { Action, ActionContext } from "./action.js";
import { settingsIn } from "./connection-flags.js";
import { type Definition, type Mode, withoutOwn } from "./form.js";
import { programOf, type Values } from "./program.js";
import type { Terminal } from "./terminal.js";

/** What protokeel's own actions work with. */
export interface Context extends ActionContext {
  readonly api: Connection;
  readonly out: Output;
  readonly shell: Shell;
  readonly mode: Mode;
}

/** One of protokeel's own actions, which may use more of the context than a plugin's. */
export interface OwnAction<Values> extends Definition {
  run(values: Values, context: Context): ReturnType<Action["run"]>;
}

/** An action with any values. The parser that is made from its definition gives it the right ones. */
export type AnyAction = OwnAction<object>;

/** The errors whose message says all. Any other is a fault of ours or a plugin's, and shows its stack with -v. */
const statuses = new Map([
  ["InputError", 2],
  ["DriverError", 1],
  ["OAuthError", 1],
  ["ReflectionError", 1],
]);

function isFailedCall(error: unknown): error is SdkError {
  return isRecord(error) && error.name === "ConnectError" && "kind" in error;
}

/** Runs actions one at a time, and keeps what lasts between them. */
export class Shell implements Host {
  readonly terminal: Terminal;
  readonly actions: AnyAction[];
  readonly credentials = new Map<string, CredentialsFactory>();
  readonly secrets: Secrets = new Secrets();
  /** The connection that the REPL has open. */
  connection?: Connection;
  /** The REPL is to end after this action. */
  isLeaving = false;
  mayPrompt = true;
  out: Output;
  /** Opens what `-d -` reads. The REPL has its own. */
  openInput = (): AsyncIterable<Uint8Array> => {
    const { stdin } = this.terminal;
    this.#undo.push(() => stdin.destroy());
    if (stdin.isTTY) this.out.note("Type the JSON, and end with Ctrl-D.");
    return addAbortSignal(this.signal, stdin);
  };

  #controller = new AbortController();
  #hasSignals = false;
  /** What is to be done when the action ends. */
  #undo: (() => void)[] = [];

  constructor(terminal: Terminal, actions: readonly AnyAction[]) {
    this.terminal = terminal;
    this.actions = [...actions];
    this.out = new Output(terminal, {}, this.#controller.signal, this.secrets);
    terminal.stdout.on("error", () => this.interrupt(0));
  }

  get env(): Environment {
    return this.terminal.env;
  }

  get home(): string {
    const { PROTOKEEL_HOME: own, XDG_CONFIG_HOME: usual } = this.env;
    return resolve(own || join(usual || join(homedir(), ".config"), "protokeel"));
  }

  /** An action that never asks for this is simply ended by Ctrl-C. */
  get signal(): AbortSignal {
    if (!this.#hasSignals)
      this.#undo.push(this.terminal.onInterrupt((status) => this.interrupt(status)));
    this.#hasSignals = true;
    return this.#controller.signal;
  }

  /** What stopped the last action, if anything did. */
  get interruption(): Interruption | undefined {
    return this.#controller.signal.reason;
  }

  interrupt(status: number): void {
    this.#controller.abort(new Interruption(status));
  }

  #program(mode: Mode, perform: (action: AnyAction, values: Values) => Promise<void>): Command {
    const { stdout, stderr } = this.terminal;
    // A complaint quotes what was typed, but not what was given to a flag such as --token.
    const writeTo = (out: OutputStream) => (text: string) =>
      void out.write(
        text
          .replace(/(?<=unknown option '[^=']*)=.*'/s, "'")
          .split("\n")
          .map(escapeControls)
          .join("\n"),
      );
    const writers = {
      writeOut: writeTo(stdout),
      writeErr: writeTo(stderr),
      getOutHelpWidth: () => stdout.columns || 100,
    };
    return programOf(this.actions, mode, writers, perform);
  }

  /** Parses a line's words and runs its action. Gives the exit status. */
  async run(words: readonly string[], mode: Mode): Promise<number> {
    let status = 0;
    this.#begin({});
    try {
      await this.#program(mode, async (action, values) => {
        status = await this.#perform(action, values, mode);
      }).parseAsync(words, { from: "user" });
      return status;
    } catch (error) {
      if (error instanceof CommanderError) return error.exitCode && 2;
      throw error;
    }
  }

  #begin(settings: Settings): void {
    this.#controller = new AbortController();
    this.#hasSignals = false;
    this.#undo = [];
    this.out = new Output(this.terminal, settings, this.#controller.signal, this.secrets);
  }

  /** Runs some work with a signal and an output of its own. */
  async scoped<T>(settings: Settings, work: () => Promise<T>): Promise<T> {
    this.#begin(settings);
    const out = this.out;
    const undo = this.#undo;
    try {
      return await work();
    } finally {
      out.endProgress();
      for (const step of undo.splice(0)) step();
    }
  }

  /** The connection that an action's values ask for. It is the caller's to close, but for what the REPL keeps. */
  async connectionFor(values: Values, mode: Mode): Promise<Connection> {
    if (mode === "command") {
      const { connectTo } = await import("./target.js");
      return connectTo(values.url as string, settingsIn(values), this);
    }
    const open = this.openConnection();
    return open.with(withChanges(open.settings, settingsIn(values)));
  }

  openConnection(): Connection {
    if (this.connection) return this.connection;
    throw new InputError("there is no connection yet; use connect URL");
  }

  /** Runs some work in a scope, reports its failure, and gives its exit status. */
  attempt(settings: Settings, work: () => unknown, api?: Connection): Promise<number> {
    return this.scoped(settings, async () => {
      const { signal } = this.#controller;
      try {
        const status = await work();
        // A process has only one byte for it.
        return typeof status !== "number" ? 0 : status === (status & 255) ? status : 1;
      } catch (error) {
        return signal.aborted ? signal.reason.status : this.report(error, api);
      }
    });
  }

  /** How an action that does not connect writes: as the REPL was set to, unless its own flags differ. */
  #outputFor({ flags, isPlugin }: AnyAction, values: Values): Settings {
    // Without a -v to ask for it, a fault shows its stack.
    const {
      json,
      table,
      quiet,
      verbose = !isPlugin && !flags?.verbose,
    } = this.connection?.settings ?? {};
    const given = settingsIn(values);
    return { quiet, verbose, ...(!given.json && !given.table && { json, table }), ...given };
  }

  async #perform(action: AnyAction, values: Values, mode: Mode): Promise<number> {
    let api: Connection | undefined;
    const forUs = withoutOwn(action, values);
    try {
      if (action.connects) api = await this.connectionFor(forUs, mode);
    } catch (error) {
      return this.report(error);
    }
    const work = (): unknown => {
      const shell = this;
      const out = this.out;
      return action.run(values, {
        get signal() {
          return shell.signal;
        },
        get api() {
          if (api) return api;
          throw new TypeError(`the action ${action.name} needs "connects: true" to have an api`);
        },
        print: (result) => out.print(result),
        note: (line) => out.note(`${line}`),
        out,
        shell,
        mode,
      });
    };
    const status = await this.attempt(api?.settings ?? this.#outputFor(action, forUs), work, api);
    api?.close(this.connection);
    return status;
  }

  /** Tells the user of an error, and gives the exit status for it. */
  async report(error: unknown, api = this.connection): Promise<number> {
    const name = textOf(propertyOf(error, "name")) ?? "";
    const stack = textOf(propertyOf(error, "stack"));
    let lines = (
      this.out.settings.verbose && !statuses.has(name) && stack ? stack : messageOf(error)
    )
      .replaceAll("\t", "  ")
      .split(/\r?\n/);
    if (isFailedCall(error)) {
      const { failureJson, failureLines } = await import("../explore/failure-report.js");
      const types = await api?.knownTypes();
      if (this.out.settings.json) {
        this.out.warn(JSON.stringify({ error: failureJson(error, types) }));
        return 1;
      }
      lines = failureLines(error, api?.settings ?? {}, types);
    }
    this.out.warn(`protokeel: ${lines[0]}`, ...lines.slice(1));
    const isUsage = name === "OAuthError" && propertyOf(error, "code") === "misconfigured";
    return isUsage ? 2 : (statuses.get(name) ?? 1);
  }
}
