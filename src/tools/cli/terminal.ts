import type { Readable } from "node:stream";
import type { Environment } from "../explore/host.js";
import type { OutputStream } from "../explore/output.js";

/** What the command line has of its process. */
export interface Terminal {
  readonly stdin: Readable & { isTTY?: boolean };
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  readonly env: Environment;
  /**
   * Takes over the next Ctrl-C or SIGTERM, which would otherwise end the process.
   *
   * @param listener gets the exit status that goes with the signal
   * @returns the function that gives them back
   */
  onInterrupt(listener: (status: number) => void): () => void;
}
