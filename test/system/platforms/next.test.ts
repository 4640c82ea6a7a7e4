// Builds and serves app/next. One build is slow enough, so one test asks all that there is to ask.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort } from "../../support/listen.js";
import { shell } from "../package/shell.js";
import { daemon } from "../support/daemon.js";
import { app, expectRightReports } from "./consumer.js";
import { startShop } from "./shop-server.js";

const root = join(app, "next");
const next = join(app, "node_modules/next/dist/bin/next");

test("Next.js prerenders, serves in both runtimes, and steers its renders from inside a call", async () => {
  const { fetchWires, nodeWires } = await startShop();
  // REST's reads bypass caches, so Next does not prerender a page that makes one.
  const { rest: _rest, ...staticWires } = nodeWires;
  const variables = ["NEXT_TELEMETRY_DISABLED=1", `WIRES=${JSON.stringify(staticWires)}`];
  await shell(root)("env", ...variables, "node", next, "build");

  const { routes } = JSON.parse(readFileSync(join(root, ".next/prerender-manifest.json"), "utf8"));
  const pages = ["/prerendered", "/client", "/cookies", "/uncached"];
  expect(pages.filter((page) => page in routes)).toEqual(["/prerendered", "/client"]);

  const port = await freePort();
  const ask = (path: string, init = {}) =>
    fetch(`http://127.0.0.1:${port}${path}`, { redirect: "manual", ...init });
  const command = [process.execPath, next, "start", root, "-H", "127.0.0.1", "-p", `${port}`];
  await daemon("/usr/bin/env").start([...variables, ...command], () =>
    ask("/client").then(
      () => true,
      () => false,
    ),
  );
  const outputOf = async (path: string, init = {}) =>
    /<output>(.*?)<\/output>/.exec(await (await ask(path, init)).text())?.[1];
  const post = async (path: string, body: object) =>
    (await ask(path, { method: "POST", body: JSON.stringify(body) })).json();

  const prerendered = decodeURIComponent(await outputOf("/prerendered"));
  expectRightReports(JSON.parse(prerendered), staticWires);
  expectRightReports(await post("/node", { wires: nodeWires }), nodeWires);
  expectRightReports(await post("/node", { wires: fetchWires, withFetch: true }), fetchWires);
  expectRightReports(await post("/edge", { wires: fetchWires }), fetchWires);

  expect(await outputOf("/client")).toBe("Add");
  expect(await outputOf("/uncached")).toBe("a for anyone");
  expect(await outputOf("/cookies", { headers: { cookie: "token=ada" } })).toBe("a for Bearer ada");
  const signedOut = await ask("/cookies");
  expect([signedOut.status, signedOut.headers.get("location")]).toEqual([307, "/login"]);
  expect((await ask("/absent")).status).toBe(404);
});
