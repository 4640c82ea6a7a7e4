import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { startEcho } from "../support/echo-server.js";
import { page, startFaulty } from "../support/raw-server.js";

/** Runs Node until it exits by itself, which the test's own time limit demands. */
async function run(signal, ...args) {
  const { stdout } = await promisify(execFile)(process.execPath, ["--import", "tsx", ...args], {
    signal,
  });
  return stdout;
}

const program = (options, body) => [
  "--input-type=module",
  "--eval",
  `const { createClient } = await import("./src/index.ts");
   const { EchoService } = await import("./gen/protokeel/test/v1/test_pb.ts");
   const client = createClient(EchoService, ${JSON.stringify({ timeoutMs: 3_600_000, ...options })});
   ${body}`,
];

test.for(["1.1", "2"])(
  "an idle HTTP/%s client lets the process exit",
  async (httpVersion, { signal }) => {
    const endless = async function* () {
      yield {};
      await new Promise(() => {});
    };
    const server = await startEcho({ watch: endless }, httpVersion);
    const body = `
    for await (const _ of client.watch({})) break;
    await client.read({});
    process.on("exit", () => console.log(process.getActiveResourcesInfo().filter((r) => /TCP|Timeout/.test(r))));`;
    expect(await run(signal, ...program({ baseUrl: server.url, httpVersion }, body))).toBe("[]\n");
  },
);

test("a call that is waiting to retry keeps the process alive", async ({ signal }) => {
  const server = await startFaulty("1.1", [page(503, { "retry-after": "1" })]);
  const body = `client.read({ text: "done" }, { timeoutMs: 0 }).then((note) => console.log(note.text));`;
  expect(await run(signal, ...program({ baseUrl: server.url }, body))).toBe("done\n");
});

test("the demo survives each fault and creates the order once", async ({ signal }) => {
  const output = await run(signal, "examples/orders/demo.ts");
  expect(output.match(/\w+(?=: .*; trying again)/g)).toEqual([
    "auth",
    "network",
    "rate_limit",
    "network",
  ]);
  expect(output).toContain("kettle orders on the server: 1");
  expect(output).toContain("order.quantity must be from 1 to 100");
});
