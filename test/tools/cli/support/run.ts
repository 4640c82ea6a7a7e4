// Runs the command line in this process, on streams that a test can read and write.
import { PassThrough } from "node:stream";
import { expect } from "vitest";
import { runCommand } from "../../../../src/tools/cli/command.js";
import { splitLine } from "../../../../src/tools/cli/words.js";
import { folderWith } from "../../../support/folder.js";

export interface RunOptions {
  env?: Record<string, string>;
  /** All of standard input. Without it, that stays open. */
  input?: string | Uint8Array;
  /** Makes the streams a terminal's, of this width. */
  columns?: number;
}

/** Starts a command. Unless `env` names one, its PROTOKEEL_HOME is new and empty. */
export function start(line: string | string[], { env, input, columns }: RunOptions = {}) {
  const [stdin, stdout, stderr] = [0, 1, 2].map(() =>
    Object.assign(new PassThrough(), { isTTY: !!columns, columns }),
  );
  const written = { stdout: "", stderr: "" };
  for (const [name, stream] of Object.entries({ stdout, stderr })) {
    stream.setEncoding("utf8").on("data", (text) => {
      written[name] += text;
    });
  }
  if (input !== undefined) stdin.end(input);
  const listeners = new Set<(status: number) => void>();
  const words = typeof line === "string" ? splitLine(line).words.map(({ text }) => text) : line;
  const ended = runCommand(words, {
    stdin,
    stdout,
    stderr,
    env: { PROTOKEEL_HOME: folderWith(), ...env },
    onInterrupt(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  });
  return {
    stdin,
    stdout,
    written,
    /** Waits until a stream has had this text. */
    shows: (name: "stdout" | "stderr", text: string | RegExp) =>
      expect.poll(() => written[name], { timeout: 20_000, interval: 5 }).toMatch(text),
    interrupt() {
      for (const listener of listeners) listener(130);
    },
    done: ended.then(async (status) => {
      await new Promise(setImmediate);
      return { status, ...written };
    }),
  };
}

export const protokeel = (line: string | string[], options?: RunOptions) =>
  start(line, options).done;

/** What a command that must succeed has printed. */
export async function printed(line: string | string[], options?: RunOptions) {
  const { status, stdout, stderr } = await protokeel(line, options);
  expect(status, stderr).toBe(0);
  return stdout;
}

export const jsonOf = async (line: string | string[], options?: RunOptions) =>
  JSON.parse(await printed(line, options));

export const jsonLines = (text: string) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The complaint of a command that must be refused as bad usage. */
export async function refusal(line: string | string[], options?: RunOptions) {
  const { status, stdout, stderr } = await protokeel(line, options);
  expect({ status, stdout }, stderr).toEqual({ status: 2, stdout: "" });
  return stderr;
}
