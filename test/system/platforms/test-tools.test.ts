// Jest, nock and MSW.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { shell } from "../package/shell.js";
import { app, expectRightReports, runForJson, withoutStreams } from "./consumer.js";
import { startShop } from "./shop-server.js";

describe("Jest", () => {
  const root = join(app, "jest");

  // As Babel or ts-jest would. Jest itself resolves and loads the package.
  beforeAll(async () => {
    const entryPoints = [join(app, "scenario.js"), join(app, "gen/**/*.js")];
    await build({ entryPoints, format: "cjs", outdir: root });
  });

  async function runJest(wires, ...flags: string[]) {
    const report = join(root, "report.json");
    const variables = [`WIRES=${JSON.stringify(wires)}`, `REPORT=${report}`];
    const jest = [join(app, "node_modules/.bin/jest"), "--no-watchman", "--no-cache"];
    await shell(root)("env", ...variables, ...jest, ...flags);
    return JSON.parse(readFileSync(report, "utf8"));
  }

  test("speaks every protocol in its node environment", async () => {
    const { nodeWires } = await startShop();
    expectRightReports(await runJest(nodeWires), nodeWires);
  });

  test("is a browser in its jsdom environment, given Node's fetch", async () => {
    const { fetchWires } = await startShop();
    expectRightReports(await runJest(fetchWires, "--env=./jsdom-with-fetch.js"), fetchWires);
  });

  test("serves unary calls in its jsdom environment, given whatwg-fetch", async () => {
    const { url } = await startShop();
    const fetchWires = { connect: { baseUrl: url } };
    const page = `--testEnvironmentOptions=${JSON.stringify({ url })}`;
    const reports = await runJest(fetchWires, "--env=jsdom", page, "--setupFiles=./polyfills.js");
    // The XMLHttpRequest of Jest's jsdom never ends if its reply is cut.
    const cutReply = expect.objectContaining({ kind: "timeout" });
    expectRightReports(reports, fetchWires, { ...withoutStreams, cutReply });
  });
});

test.each([
  ["nock", "esm"],
  ["nock", "cjs"],
  ["msw", "esm"],
  ["msw", "cjs"],
])("%s answers the %s build at its real URL, or passes its calls on", async (tool, format) => {
  const { url, fetchWires } = await startShop();
  const origins = [
    "http://plain.test",
    "https://secure.test",
    "http://plain.test:8080/prefix",
    "https://secure.test:8443",
  ];
  const report = await runForJson("node", "mocks.js", tool, format, origins, fetchWires, url);
  expect(report.mocked).toEqual(origins);
  expectRightReports(report.passedOn, fetchWires);
});
