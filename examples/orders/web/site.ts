import { readFile } from "node:fs/promises";
import type { RequestListener } from "node:http";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { type OrdersServer, startOrdersServer } from "../server.js";
import { stockedBackend } from "../stocked.js";
import { clientSecret } from "../tokens.js";

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    // An installed package needs no alias: its "browser" export is this file, built.
    alias: { protokeel: pathOf("../../../src/web.ts") },
    bundle: true,
    minify: true,
    format: "esm",
    jsx: "automatic",
    write: false,
  });
  return outputFiles.map(({ text }) => text).join("");
}

function reply(type: string, body: () => string): RequestListener {
  return (_request, response) => response.setHeader("content-type", type).end(body());
}

/** Serves the page and the orders API from one origin on loopback, so that CORS is not needed. */
export async function startSite(
  port = 0,
  entry: string = pathOf("main.tsx"),
): Promise<OrdersServer> {
  const [html, script] = await Promise.all([readFile(pathOf("index.html"), "utf8"), bundle(entry)]);
  const backend = stockedBackend();
  const site = new Map([
    ["/", reply("text/html", () => html)],
    ["/main.js", reply("text/javascript", () => script)],
    // A real site would check its user's cookie here.
    [
      "/session",
      reply("application/json", () => JSON.stringify(backend.tokens.issue(clientSecret))),
    ],
  ]);
  return startOrdersServer(port, { backend, site });
}
