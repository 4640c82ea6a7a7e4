import { createServer } from "node:http";
import { join } from "node:path";
import { build } from "esbuild";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../conformance/drivers/launch-chromium.js";
import { checkingTokens } from "../features/oauth/support/api.js";
import { startProvider, userScopes } from "../features/oauth/support/provider.js";
import { listen } from "../support/listen.js";
import { startCorsEcho } from "./support/cors-server.js";

let browser: Browser;
let script: string;

beforeAll(async () => {
  const entryPoints = [join(import.meta.dirname, "oauth-page.ts")];
  const { outputFiles } = await build({ entryPoints, bundle: true, format: "esm", write: false });
  script = outputFiles[0].text;
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** The app, the authorization server and the API, each on its own origin, and a new profile. */
async function setUp(storage = "localStorage") {
  const site = createServer((request, response) => {
    if (request.url === "/app.js")
      response.setHeader("content-type", "text/javascript").end(script);
    else response.setHeader("content-type", "text/html").end(html);
  });
  const { url: origin } = await listen(site);
  const provider = await startProvider({ redirectUri: `${origin}/callback` });
  const api = await startCorsEcho(origin, checkingTokens(provider));
  const config = { issuer: provider.issuer, baseUrl: api.url, scopes: userScopes, storage };
  const html = `<!doctype html><link rel="icon" href="data:,"><button>Sign in</button>
    <script>config = ${JSON.stringify(config)}</script><script type="module" src="/app.js"></script>`;

  const context = await browser.newContext();
  context.setDefaultTimeout(0);
  const unhandled = [];
  context.on("weberror", (event) => unhandled.push(event.error()));
  onTestFinished(async () => {
    await context.close();
    expect(unhandled).toEqual([]);
  });
  async function openTab() {
    const tab = await context.newPage();
    await tab.goto(origin);
    return tab;
  }
  async function signIn(tab) {
    await tab.click("text=Sign in");
    await tab.fill("[name=user]", "ada");
    await tab.click("text=Allow");
    await tab.waitForURL("**/home");
  }
  return { ...provider, openTab, signIn };
}

const call = (tab, method) => tab.evaluate(`app.call("${method}")`);

test.each(["localStorage", "sessionStorage"])(
  "a PKCE sign-in in %s outlasts page loads, and ends with sign-out",
  async (storage) => {
    const { openTab, signIn, grants, paths } = await setUp(storage);
    const tab = await openTab();
    expect(await call(tab, "read")).toBe("auth: sign_in_required");
    await signIn(tab);
    expect(await call(tab, "read")).toBe("ada: openid pay read");
    expect(await call(tab, "charge")).toBe("ada: pay");
    await tab.reload();
    expect(await call(tab, "charge")).toBe("ada: pay");
    expect(grants.map(({ type }) => type)).toEqual(["authorization_code", "refresh_token"]);

    await tab.evaluate("app.session.signOut()");
    expect(paths).toContain("/token/revocation");
    expect(await call(tab, "read")).toBe("auth: sign_in_required");
    expect(await tab.evaluate(`JSON.stringify(${storage})`)).not.toMatch(/token/i);
  },
);

test("a revoked refresh token asks for a new sign-in", async () => {
  const { openTab, signIn, grants, revokeGrant } = await setUp();
  const tab = await openTab();
  await signIn(tab);
  await revokeGrant(grants[0].body.refresh_token);
  expect(await call(tab, "read")).toBe("auth: sign_in_required");
  expect(grants.at(-1).error).toBe("invalid_grant");
});

test("two tabs race through 300 rotations and never spend a token twice", async () => {
  const { openTab, signIn, refreshes } = await setUp();
  const tabs = { read: await openTab(), pay: await openTab() };
  await signIn(tabs.read);
  await Promise.all(
    Object.entries(tabs).map(([scope, tab]) => tab.evaluate(`app.refresh("${scope}", 150)`)),
  );
  expect(refreshes().map(({ error }) => error)).toEqual(Array(300).fill(undefined));
  for (const tab of Object.values(tabs)) expect(await call(tab, "charge")).toBe("ada: pay");
});

test("a tab that takes the lock sees the last holder's write, 1,000 times over", async () => {
  const { openTab } = await setUp();
  const tabs = [await openTab(), await openTab()];
  // Large values take longer to reach the other tab than the lock does.
  const count = `(async ({ store }) => {
    for (let i = 0; i < 500; i++) {
      await store.lock("counter", async () => {
        const { count = 0 } = (await store.get("counter")) ?? {};
        await store.set("counter", { count: count + 1, padding: "x".repeat(100_000) });
      });
    }
  })(app)`;
  await Promise.all(tabs.map((tab) => tab.evaluate(count)));
  expect(await tabs[0].evaluate('app.store.get("counter").then(({ count }) => count)')).toBe(1000);
});

test("storage that the app has cleared means no sign-in, and a damaged item is named", async () => {
  const { openTab, signIn } = await setUp();
  const tab = await openTab();
  await signIn(tab);
  await call(tab, "charge");
  const name = await tab.evaluate("localStorage.key(0)");
  await tab.evaluate("localStorage.clear()");
  expect(await tab.evaluate("app.session.isSignedIn()")).toBe(false);
  await tab.evaluate(`localStorage.setItem("${name}", "{")`);
  await expect(tab.evaluate("app.session.signOut()")).rejects.toThrow(`"${name}" is damaged`);
  expect(await tab.evaluate(`localStorage.getItem("${name}")`)).toBe("{");
});
