// Reads actions and runs them, from a terminal or from a script.
import { join } from "node:path";
import type { Interface } from "node:readline";
import { defer } from "../../../core/base/deferred.js";
import { propertyOf } from "../../../core/base/guards.js";
import { InputError } from "../../files/input-error.js";
import { streamText } from "../../files/read-text.js";
import { escapeControls } from "../../files/terminal-text.js";
import { formOf } from "../form.js";
import { rolesOf, valuesOf } from "../roles.js";
import type { Shell } from "../shell.js";
import { expanded, type Line, splitLine } from "../words.js";
import { fieldNames, HistoryFile, hidden, savedForm } from "./history.js";
import { Lines } from "./lines.js";
import { openPrompt } from "./prompt.js";

const interrupted = 130;

async function readScript(shell: Shell, lines: Lines): Promise<void> {
  let rest = "";
  for await (const chunk of streamText(shell.terminal.stdin, "standard input", true)) {
    const [first, ...others] = chunk.split("\n");
    const parts = [rest + first, ...others];
    rest = parts.pop() as string;
    for (const line of parts) lines.push(line.trim() && line);
  }
  if (rest) lines.push(rest);
}

class Repl {
  readonly #shell: Shell;
  readonly #lines = new Lines();
  readonly #history: HistoryFile;
  /** Set at a terminal, until it closes. */
  #prompt?: Interface;
  /** The earlier lines of an action that is not yet whole. */
  #earlier = "";
  #staysOpen: Line["staysOpen"];
  /** Set while an action runs. */
  #running?: { ended: AbortController; abandon(): void; wasInterrupted?: boolean };
  /** The last action has read its messages up to their empty line. */
  #isPastMessages = false;
  /** The status of the last action. */
  #status = 0;

  constructor(shell: Shell) {
    this.#shell = shell;
    const file = join(shell.home, "history");
    this.#history = new HistoryFile(file, (error) =>
      shell.out.warn(
        InputError.ofFile(file, "the history is not kept", propertyOf(error, "cause") ?? error)
          .message,
      ),
    );
    shell.openInput = () => this.#messages();
  }

  async run(start?: () => Promise<void>): Promise<number> {
    const shell = this.#shell;
    const isTerminal = !!shell.terminal.stdin.isTTY;
    let unreadable: unknown;
    if (isTerminal) {
      this.#prompt = openPrompt(shell, this.#lines, {
        history: this.#history.read(),
        earlier: () => (this.#running ? undefined : this.#earlier),
        onInterrupt: () => this.#interrupt(),
      }).on("close", () => {
        this.#prompt = undefined;
        if (!shell.isLeaving) shell.out.warn("");
      });
      shell.out.note(
        "Type help to see the actions. Tab completes, Ctrl-C cancels and Ctrl-D leaves.",
      );
    } else {
      readScript(shell, this.#lines)
        .catch((error) => {
          unreadable = error;
        })
        .then(() => this.#lines.close());
    }
    if (start) await this.#attend(() => shell.attempt(shell.connection?.settings ?? {}, start));
    while (!shell.isLeaving) {
      this.#show();
      const line = await this.#lines.next();
      if (line === undefined) break;
      await this.#take(line);
    }
    if (!shell.isLeaving && (unreadable || (this.#earlier && !isTerminal))) {
      const error = new InputError("the last line has an open quote or bracket");
      this.#status = await shell.report(unreadable ?? error);
    }
    this.#prompt?.close();
    shell.terminal.stdin.destroy();
    shell.connection?.close();
    return isTerminal ? 0 : this.#status;
  }

  #show(): void {
    const { url, proto } = this.#shell.connection?.settings ?? {};
    const target = escapeControls(
      (url ?? proto?.join(" ") ?? "protokeel").replace(/^https?:\/\/|\/$/g, ""),
    );
    this.#prompt?.setPrompt(this.#earlier ? "... " : `${target}> `);
    this.#prompt?.prompt(true);
  }

  async #take(line: string): Promise<void> {
    const text = this.#earlier + line;
    // To split it all again for each line would take long.
    const staysOpen = this.#earlier && this.#staysOpen?.(line);
    const split = staysOpen ? undefined : splitLine(text);
    this.#earlier = !split || split.isOpen ? `${text}\n` : "";
    if (split) this.#staysOpen = split.staysOpen;
    if (!split || split.isOpen || split.words.length === 0) return;
    const { words } = split;
    const shell = this.#shell;
    this.#isPastMessages = false;
    const status = await this.#attend(() =>
      text.includes(hidden)
        ? shell.report(new InputError(`the history has no secrets; replace each ${hidden}`))
        : shell.run(words.map(expanded), "repl"),
    );
    const action = shell.actions.find(({ name }) => name === words[0]?.text);
    if (!action) return;
    const values = valuesOf(rolesOf(formOf(action, "repl"), words.slice(1).map(expanded)));
    if (!this.#prompt) return values.data === "-" ? this.#skipMessages() : undefined;
    // A line that was not understood may be a secret that was pasted by mistake.
    if (status === 2 || text.startsWith(" ")) return;
    const types = values.proto ? undefined : await shell.connection?.knownTypes();
    this.#history.add(savedForm(action, words, fieldNames(types)));
  }

  /** Runs something that Ctrl-C may cancel, and gives its status. */
  async #attend(work: () => Promise<number>): Promise<number> {
    const ended = new AbortController();
    const abandoned = defer<number>();
    this.#running = { ended, abandon: () => abandoned.resolve(interrupted) };
    this.#prompt?.setPrompt("");
    const status = await Promise.race([work(), abandoned.promise]);
    ended.abort();
    this.#running = undefined;
    this.#status = status;
    // The lines that follow may count on this one: after a failed `connect`, they would go to the old server.
    if (status) this.#lines.clear();
    if (status && !this.#shell.terminal.stdin.isTTY) this.#shell.isLeaving = true;
    // What ends a command ends the REPL, but for Ctrl-C at its prompt.
    const { interruption } = this.#shell;
    if (interruption && !(this.#prompt && interruption.status === interrupted))
      this.#shell.isLeaving = true;
    return status;
  }

  #interrupt(): void {
    const running = this.#running;
    this.#lines.clear();
    // Drops what has been typed of a line.
    this.#prompt?.write(null, { ctrl: true, name: "e" });
    this.#prompt?.write(null, { ctrl: true, name: "u" });
    this.#shell.out.warn(running ? "Cancelled." : "To leave, type exit or press Ctrl-D.");
    if (!running) {
      this.#earlier = "";
      this.#show();
    } else if (running.wasInterrupted) {
      // A plugin's action may not heed its signal.
      running.abandon();
    } else {
      running.wasInterrupted = true;
      this.#shell.interrupt(interrupted);
    }
  }

  /** What `-d -` reads: the lines up to an empty one. */
  async *#messages(): AsyncGenerator<Uint8Array> {
    const signal = AbortSignal.any([
      this.#shell.signal,
      (this.#running?.ended ?? new AbortController()).signal,
    ]);
    if (this.#prompt) this.#shell.out.note("Type the JSON, and end with an empty line.");
    for (let line = await this.#lines.next(signal); line; line = await this.#lines.next(signal))
      yield Buffer.from(`${line}\n`);
    signal.throwIfAborted();
    this.#isPastMessages = true;
  }

  /** A call in a script may end before its messages do. The rest are not actions. */
  async #skipMessages(): Promise<void> {
    while (!this.#isPastMessages && !this.#shell.isLeaving)
      this.#isPastMessages = !(await this.#lines.next());
  }
}

/** @param start what is done before the first line */
export function runRepl(shell: Shell, start?: () => Promise<void>): Promise<number> {
  return new Repl(shell).run(start);
}
