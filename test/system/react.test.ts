import { fileURLToPath } from "node:url";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../conformance/drivers/launch-chromium.js";
import { unavailable } from "../../examples/orders/faults.js";
import { startSite } from "../../examples/orders/web/site.js";

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

const names = (count) => Array.from({ length: count }, (_, i) => `orders/${i + 1}`);

/** Opens the page on a server of its own. An error that the page does not handle fails the test. */
async function open({ entry = undefined, faults = [] } = {}) {
  const server = await startSite(0, entry);
  server.faults.push(...faults);
  const page = await browser.newPage();
  const [unhandled, paths] = [[], []];
  page.setDefaultTimeout(0);
  page.on("pageerror", (error) => unhandled.push(error));
  page.on("request", (request) => paths.push(request.url().split("/").at(-1)));
  onTestFinished(async () => {
    await page.close();
    server.close();
    expect(unhandled).toEqual([]);
  });
  await page.goto(server.url);
  const click = (name) => page.getByRole("button", { name }).click();
  return {
    server,
    page,
    click,
    sent: (path) => paths.filter((other) => other === path).length,
    /** The names in the list, once it reaches this one. */
    async listedUpTo(name) {
      await page.getByRole("cell", { name, exact: true }).waitFor();
      return page.locator("td:first-child").allTextContents();
    },
    async order(sku, quantity) {
      await page.getByLabel("Product").fill(sku);
      await page.getByLabel("Quantity").fill(`${quantity}`);
      await click("Place order");
    },
    /** The text that describes each invalid field, by the field's name. */
    complaints: () =>
      page
        .locator("[aria-invalid=true]")
        .evaluateAll((inputs) =>
          Object.fromEntries(
            inputs.map((input) => [
              input.name,
              document.getElementById(input.getAttribute("aria-describedby")).textContent,
            ]),
          ),
        ),
  };
}

describe("the list", () => {
  test("loads a page at a time, to the end", async () => {
    const { page, click, listedUpTo, sent } = await open();
    expect(await listedUpTo("orders/10")).toEqual(names(10));
    await click("Load more");
    expect(await listedUpTo("orders/20")).toEqual(names(20));
    await click("Load more");
    expect(await listedUpTo("orders/25")).toEqual(names(25));
    expect(await page.getByRole("button", { name: "Load more" }).count()).toBe(0);
    expect(sent("ListOrders")).toBe(3);
  });

  test("goes on after its token has expired", async () => {
    const { server, click, listedUpTo, sent } = await open();
    await listedUpTo("orders/10");
    server.tokens.expireAll();
    await click("Load more");
    expect(await listedUpTo("orders/20")).toEqual(names(20));
    expect(sent("session")).toBe(2);
  });
});

describe("the form", () => {
  test("shows the server's violations beside their fields until they are mended", async () => {
    const { page, order, complaints } = await open();
    await order("", 500);
    await page.getByText("is required").waitFor();
    expect(await complaints()).toEqual({ sku: "is required", quantity: "must be from 1 to 100" });
    await order("mug", 2);
    await page.getByText("Placed orders/26").waitFor();
    expect(await complaints()).toEqual({});
  });

  test("shows a typed reason beside the field that it concerns", async () => {
    const { page, order, complaints } = await open();
    await order("samovar", 1);
    await page.getByText("out of stock").waitFor();
    expect(await complaints()).toEqual({ sku: "is out of stock" });
  });

  test("places an order once though its reply is lost, and the list gains it", async () => {
    const { server, page, click, order, listedUpTo, sent } = await open();
    await click("Load more");
    await listedUpTo("orders/20");
    await click("Load more");
    await listedUpTo("orders/25");
    // A gateway's error in place of the reply. After a reset, Chromium would resend by itself.
    server.faults.push((_request, response, serve) => {
      const writeHead = response.writeHead.bind(response);
      response.writeHead = () => writeHead(502);
      serve();
    });
    await order("mug", 2);
    expect(await page.getByText(/^Placed orders/).textContent()).toBe("Placed orders/26");
    expect(await listedUpTo("orders/26")).toEqual(names(26));
    expect(sent("CreateOrder")).toBe(2);
  });
});

describe("in an outage", () => {
  const outage = Array(100).fill(unavailable);
  async function attemptsBeforeError({ page, server }) {
    await page.getByText("could not be loaded").waitFor();
    return outage.length - server.faults.length;
  }

  test("a query makes the transport's 4 attempts and no more, and can be tried again", async () => {
    const site = await open({ faults: outage });
    expect(await attemptsBeforeError(site)).toBe(4);
    site.server.faults.length = 0;
    await site.click("Try again");
    expect(await site.listedUpTo("orders/10")).toEqual(names(10));
    expect(site.sent("ListOrders")).toBe(5);
  });

  test("a query with TanStack Query's default retries makes 16", async () => {
    const entry = fileURLToPath(new URL("react-defaults.tsx", import.meta.url));
    expect(await attemptsBeforeError(await open({ entry, faults: outage }))).toBe(16);
  });
});
