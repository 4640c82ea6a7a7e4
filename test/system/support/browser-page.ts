import { createServer, type RequestListener } from "node:http";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../../conformance/drivers/launch-chromium.js";
import { listen } from "../../support/listen.js";

const html = `<!doctype html><link rel="icon" href="data:,"><script src="/bundle.js"></script>`;

async function bundle() {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL("browser-bundle.ts", import.meta.url))],
    platform: "browser",
    globalName: "bundle",
    bundle: true,
    minify: true,
    write: false,
  });
  return outputFiles[0].text;
}

/** Runs Chromium for the tests of a file, and gives the function by which each opens a page. */
export function useBrowser() {
  let browser: Browser;
  let page: Page;
  let script: string;
  beforeAll(async () => {
    script = await bundle();
    browser = await launchChromium();
    page = await browser.newPage();
  });
  afterAll(() => browser?.close());

  /**
   * Loads a page from an origin of its own. Tests share the tab, so they must run one at a time.
   * An error or a rejection that the page does not handle fails the test.
   *
   * @param otherPaths serves the rest of the page's origin
   */
  return async function openPage(otherPaths?: RequestListener) {
    const site = createServer((request, response) => {
      if (request.url === "/") response.setHeader("content-type", "text/html").end(html);
      else if (request.url !== "/bundle.js" && otherPaths) otherPaths(request, response);
      else response.setHeader("content-type", "text/javascript; charset=utf-8").end(script);
    });
    const { url: origin } = await listen(site);
    const unhandled: Error[] = [];
    page.on("pageerror", (error) => unhandled.push(error));
    onTestFinished(() => {
      page.removeAllListeners("pageerror");
      expect(unhandled).toEqual([]);
    });
    await page.goto(origin);

    /**
     * Runs a function in the page. It is sent as text, so it sees no variable of the test: only
     * its argument, which has the exports of browser-bundle.ts, these `options`, and `connect`,
     * which makes an echo client from them and any others.
     */
    const run = (options: object, inPage: (scope) => unknown) =>
      page.evaluate(`{
        const options = ${JSON.stringify({ retry: { initialBackoffMs: 1 }, ...options })};
        const connect = (more) => bundle.createClient(bundle.EchoService, { ...options, ...more });
        (${inPage})({ ...bundle, options, connect });
      }`);
    return { origin, run };
  };
}
