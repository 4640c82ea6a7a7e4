// The driver for protokeel in Chromium. It relays the driver protocol to a page on another origin.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { namedHost } from "../../src/tools/suite/contract.js";
import { launchChromium } from "./launch-chromium.js";
import { readCommands, sendReport } from "./stdio.js";

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const [{ outputFiles }, browser] = await Promise.all([
  build({
    entryPoints: [pathOf("chromium-page.ts")],
    alias: {
      protokeel: pathOf("../../src/web.ts"),
      "protokeel/oauth": pathOf("../../src/features/oauth/web.ts"),
      "protokeel/rest": pathOf("../../src/transports/rest/index.ts"),
    },
    bundle: true,
    write: false,
  }),
  launchChromium([`--host-resolver-rules=MAP ${namedHost} 127.0.0.1`]),
]);
const site = createServer((_request, response) =>
  response.setHeader("content-type", "text/html").end(),
);
await once(site.listen(0, "127.0.0.1"), "listening");

const page = await browser.newPage();
const crash = (error: unknown): never => {
  console.error("the page failed:", error);
  process.exit(1);
};
// An unhandled rejection would end a Node driver, and is no less a fault here.
page.on("pageerror", crash).on("crash", () => crash("it crashed"));
await page.exposeFunction("sendReport", (report: string) =>
  sendReport(Buffer.from(report, "base64")),
);
await page.goto(`http://127.0.0.1:${(site.address() as AddressInfo).port}`);
await page.addScriptTag({ content: outputFiles[0]?.text });

// Commands that come while the page is busy go together in the next batch.
const waiting: string[] = [];
let relayed: Promise<unknown> = Promise.resolve();
await readCommands((command) => {
  if (waiting.push(Buffer.from(command).toString("base64")) > 1) return;
  relayed = relayed.then(() =>
    page.evaluate((batch) => Object(globalThis).handleCommands(batch), waiting.splice(0)),
  );
});
await relayed;
await browser.close();
site.close();
