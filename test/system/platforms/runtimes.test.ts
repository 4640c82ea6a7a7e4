// Bun, Deno, jsdom and React Native.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { app, bundle, expectRightReports, runForJson, withoutStreams } from "./consumer.js";
import { startShop } from "./shop-server.js";

/** The program that npm chose for this machine, from among the packages of its makers' scope. */
function program(scope: string, path: string) {
  const folder = join(app, "node_modules", scope);
  return join(folder, readdirSync(folder)[0], path);
}

test("Bun speaks every protocol", async () => {
  const { nodeWires } = await startShop();
  const bun = program("@oven", "bin/bun");
  expectRightReports(await runForJson(bun, "--no-install", "main.js", nodeWires), nodeWires);
});

test("Deno speaks every protocol, with no permission but the network's", async () => {
  const { nodeWires } = await startShop();
  const command = ["run", "--no-prompt", "--no-remote", "--allow-net=127.0.0.1", "main.js"];
  expectRightReports(await runForJson(program("@deno", "deno"), ...command, nodeWires), nodeWires);
});

test("Node with jsdom's globals speaks every protocol, and finds a path on the page's origin", async () => {
  const { url, nodeWires } = await startShop();
  const wires = { ...nodeWires, "a path": { baseUrl: "/" } };
  expectRightReports(await runForJson("node", "jsdom.js", wires, url), wires);
});

test("React Native's fetch serves unary calls", async () => {
  const { url, fetchWires } = await startShop();
  const code = await bundle("react-native-app.js", { conditions: ["react-native"] });
  writeFileSync(join(app, "app.bundle"), code);
  const reports = await runForJson("node", "react-native.js", "app.bundle", fetchWires, url);
  expectRightReports(reports, fetchWires, withoutStreams);
});
