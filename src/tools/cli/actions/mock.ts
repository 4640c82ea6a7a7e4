import { once } from "node:events";
import { file, type InputValues, inputArgs, inputFlags } from "../input.js";
import type { OwnAction } from "../shell.js";

interface MockValues extends InputValues {
  port?: number;
  seed?: number;
  fixtures?: string;
  faults?: string;
  case?: string[];
  allowOrigin?: string[];
  quiet?: boolean;
}

const upTo =
  (most: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
    throw new Error(`Use a whole number from 0 to ${most}.`);
  };

export const mockAction: OwnAction<MockValues> = {
  name: "mock",
  summary: "serve an API on this machine, with invented replies or your own",
  details:
    "One port has Connect, gRPC, gRPC-Web, REST and server reflection. It prints its URL, and runs until Ctrl-C.",
  only: "command",
  args: inputArgs,
  flags: {
    port: {
      short: "p",
      value: "number",
      help: "the port on 127.0.0.1 (default: a free one)",
      parse: upTo(65_535),
    },
    fixtures: { ...file, help: "your own replies and errors, in YAML or JSON" },
    faults: { ...file, help: "conformance cases whose attempts answer the first calls" },
    case: { value: "name", help: "play only this case of --faults", repeat: true },
    seed: {
      value: "number",
      help: "decides the invented values",
      parse: upTo(2 ** 32 - 1),
      default: 1,
    },
    allowOrigin: {
      value: "origin",
      help: "also answer pages of this origin, or of any with *",
      repeat: true,
    },
    ...inputFlags,
    quiet: { short: "q", help: "log no calls" },
  },
  examples: [
    "protokeel mock proto --port 8080",
    "protokeel mock proto --fixtures fixtures.yaml --faults outage.yaml",
  ],
  async run({ input, importPath, policy, case: cases, allowOrigin, ...options }, context) {
    const { loadInputs } = await import("../../inspect/inputs.js");
    const { startMock } = await import("../../mock/server.js");
    const warn = (line: string): void => context.out.warn(line);
    const mock = await startMock(loadInputs(input, importPath, policy, warn), {
      ...options,
      cases,
      allowOrigins: allowOrigin,
      log: context.note,
      warn,
    });
    // Before the URL, since whoever has read that may send a signal.
    const { signal } = context;
    await context.out.lines([mock.url]);
    if (!signal.aborted) await once(signal, "abort");
    await mock.close();
  },
};
