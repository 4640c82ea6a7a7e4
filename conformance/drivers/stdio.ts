import { frame, readFrames } from "../../src/tools/suite/framing.js";

export function sendReport(report: Uint8Array): void {
  process.stdout.write(frame(report));
}

/** Passes each command on, until standard input ends. */
export async function readCommands(handle: (command: Uint8Array) => unknown): Promise<void> {
  for await (const command of readFrames(process.stdin)) await handle(command);
}
