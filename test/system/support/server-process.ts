import { spawn } from "node:child_process";
import { once } from "node:events";

export interface ServerProcess {
  /** The first line that it printed. */
  url: string;
  stop(): Promise<void>;
}

/** Starts a server that prints its URL and exits when its input ends. So it ends with this process too. */
export async function startServer(program: string, args: string[]): Promise<ServerProcess> {
  const child = spawn(program, args, { env: {} });
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const closed = once(child, "close");
  const [line] = await Promise.race([
    once(child.stdout, "data"),
    closed.then(() => Promise.reject(new Error(`${[program, ...args].join(" ")} ended:\n${log}`))),
  ]);
  return {
    url: `${line}`.trim(),
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}
