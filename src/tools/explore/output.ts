import { once } from "node:events";
import type { Writable } from "node:stream";
import type { JsonValue } from "@bufbuild/protobuf";
import { escapeControls, terminalText } from "../files/terminal-text.js";
import type { Interruption } from "./interruption.js";
import type { Secrets } from "./secrets.js";
import { resultLines, Table } from "./table.js";

export type OutputStream = Writable & { isTTY?: boolean; columns?: number };

export interface OutputSettings {
  json?: boolean;
  table?: boolean;
  quiet?: boolean;
  verbose?: boolean;
}

const eraseLine = "\r\x1b[K";
/** In a log, progress takes no more than a line in this time. */
const logIntervalMs = 1000;

/** What one action writes. Whatever could steer a terminal is escaped here. */
export class Output {
  readonly #stdout: OutputStream;
  readonly #stderr: OutputStream;
  readonly #signal: AbortSignal;
  readonly #secrets: Secrets;
  readonly settings: OutputSettings;
  /** The last progress, and when it was written. */
  #progress = { line: "", at: -Infinity };
  #hasOpenLine = false;

  /** @param signal ends a wait for a slow reader */
  constructor(
    { stdout, stderr }: { stdout: OutputStream; stderr: OutputStream },
    settings: OutputSettings,
    signal: AbortSignal,
    secrets: Secrets,
  ) {
    this.#secrets = secrets;
    this.#stdout = stdout;
    this.#stderr = stderr;
    this.settings = settings;
    this.#signal = signal;
  }

  get isTable(): boolean {
    return !this.settings.json && !!(this.settings.table || this.#stdout.isTTY);
  }

  get #room(): number {
    return this.#stdout.columns || 120;
  }

  /** Writes text that is already safe, and waits for a slow reader. */
  async write(text: string): Promise<void> {
    this.endProgress();
    if (!text || this.#stdout.write(text) || this.#stdout.destroyed) return;
    // A pipe that closes, and Ctrl-C, both abort the signal, and so stop whatever has more to write.
    await once(this.#stdout, "drain", { signal: this.#signal }).catch(() => {});
  }

  lines(lines: readonly string[]): Promise<void> {
    return this.write(terminalText(lines));
  }

  json(value: unknown): Promise<void> {
    return this.lines(JSON.stringify(value, null, 2).split("\n"));
  }

  /** Writes one result. */
  print(result: JsonValue): Promise<void> {
    return this.isTable ? this.lines(resultLines(result, this.#room)) : this.json(result);
  }

  /** Gives the function that writes a series of results, as one table or as JSON Lines. */
  series(): (batch: readonly JsonValue[]) => Promise<void> {
    const table = new Table(this.#room, 2);
    return (batch) =>
      this.lines(this.isTable ? table.add(batch) : batch.map((row) => JSON.stringify(row)));
  }

  /** Writes to standard error, even if the user asked for quiet. */
  warn(...lines: string[]): void {
    this.endProgress();
    // Once the reader has gone, the action ends without a word.
    if ((this.#signal.reason as Interruption)?.status !== 0)
      this.#stderr.write(terminalText(lines.map((line) => this.#secrets.mask(line))));
  }

  note(line: string): void {
    if (!this.settings.quiet) this.warn(line);
  }

  /** Tells how far the work is: on one line of a terminal, or now and then in a log. */
  progress(line: string): void {
    if (this.settings.quiet) return;
    const at = performance.now();
    if (this.#stderr.isTTY) {
      // Half of the width is enough even for wide characters, and a line that wrapped could not be erased.
      const room = (this.#stderr.columns || 80) - 1;
      const text = escapeControls(this.#secrets.mask(line));
      this.#stderr.write(eraseLine + text.slice(0, /[^ -~]/.test(text) ? room / 2 : room));
      this.#hasOpenLine = true;
    } else if (line !== this.#progress.line && at - this.#progress.at >= logIntervalMs) {
      this.warn(line);
      this.#progress = { line, at };
    }
  }

  endProgress(): void {
    if (this.#hasOpenLine) this.#stderr.write(eraseLine);
    this.#hasOpenLine = false;
  }
}
