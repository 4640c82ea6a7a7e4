import { join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { expect, inject } from "vitest";
import { shell } from "../package/shell.js";

/** The project that has the package and every platform installed. */
export const { app, tarball } = inject("consumer");

/** Runs a program there, and parses the JSON that it prints. */
export async function runForJson(command: string, ...args: unknown[]) {
  const texts = args.map((arg) => (typeof arg === "string" ? arg : JSON.stringify(arg)));
  return JSON.parse(await shell(app)(command, ...texts));
}

/** Bundles one of its files for a platform that has no Node modules, and gives the code. */
export async function bundle(file: string, options: BuildOptions) {
  const entryPoints = [join(app, file)];
  const { outputFiles } = await build({ entryPoints, bundle: true, write: false, ...options });
  return outputFiles[0].text;
}

const uuid = expect.stringMatching(
  /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/,
);
const error = (parts: object) => expect.objectContaining(parts);

/** What app/scenario.js must report. */
const rightReport = {
  call: "café for Bearer sesame",
  retry: "flaky for Bearer sesame",
  typedError: error({
    kind: "not_found",
    reason: "NO_SUCH_ITEM",
    message: expect.stringContaining("no such item"),
    attempts: 1,
  }),
  keys: [uuid, uuid],
  pages: ["a", "b", "c"],
  stream: ["a", "b", "c"],
  cutReply: error({ kind: "network", attempts: 4 }),
  cutStream: error({ kind: "network", attempts: 1 }),
  lostReply: error({ kind: "network", attempts: 1, outcomeUnknown: true }),
  deadline: error({ kind: "timeout" }),
  cancel: error({ kind: "canceled" }),
};

/** Checks the scenario's report on each wire. `differences` gives what a platform does otherwise. */
export function expectRightReports(reports, wires, differences = {}) {
  for (const [name, { protocol, httpVersion }] of Object.entries(wires)) {
    const expected = {
      ...rightReport,
      ...(httpVersion === "2" && { cutSession: error({ kind: "network" }) }),
      ...(protocol === "grpc" && { chat: ["a", "b"] }),
      ...differences,
    };
    expect.soft(reports[name], name).toEqual(expected);
    expect.soft(reports[name].keys[0], name).not.toBe(reports[name].keys[1]);
  }
}

const refused = error({
  message: expect.stringMatching(/WatchItems.*cannot read a stream/),
  attempts: 1,
});

/** The differences of a `fetch` whose responses have no `body`. */
export const withoutStreams = { stream: refused, cutStream: refused };
