import type { Result } from "./report.js";
import { summary } from "./text.js";

export interface Progress {
  update(result: Result, done: number, total: number): void;
  end(): void;
}

/** Shows how far a run has come: on one line of a terminal, or in a log at each tenth. */
export function showProgress(out: NodeJS.WriteStream): Progress {
  const results: Result[] = [];
  const eraseLine = "\r\x1b[K";
  if (out.isTTY) out.write("starting the driver");
  return {
    update(result, done, total) {
      results.push(result);
      const tenth = (count: number): number => Math.floor((count * 10) / total);
      if (!out.isTTY && tenth(done) === tenth(done - 1)) return;
      const line = `${done}/${total}: ${summary(results)}`;
      out.write(out.isTTY ? eraseLine + line : `${line}\n`);
    },
    end() {
      if (out.isTTY) out.write(eraseLine);
    },
  };
}
