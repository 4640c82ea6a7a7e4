// Answers calls with nock or MSW, and then lets the scenario through it to the real server.
import { createRequire } from "node:module";
import { ShopService } from "./gen/shop/v1/shop_pb.js";
import { outcomeOf, runScenario } from "./scenario.js";

const [tool, format, origins, wires, server] = process.argv.slice(2);
// Loaded before the tool, as in a test whose imports come first.
const { createClient } =
  format === "esm" ? await import("protokeel") : createRequire(import.meta.url)("protokeel");
const path = "/shop.v1.ShopService/GetItem";

/** Each answers 503 and then an item, at each origin, and forbids any other request but to the server. */
const tools = {
  async nock() {
    const { default: nock } = await import("nock");
    nock.disableNetConnect();
    nock.enableNetConnect(new URL(server).host);
    nock(server, { allowUnmocked: true }).get("/never").reply(204);
    for (const origin of JSON.parse(origins)) {
      nock(origin).post(path, { name: "a" }).reply(503);
      nock(origin).post(path, { name: "a" }).reply(200, { note: origin });
    }
  },
  async msw() {
    const { http, HttpResponse, passthrough } = await import("msw");
    const { setupServer } = await import("msw/node");
    const handlers = JSON.parse(origins).flatMap((origin) => [
      http.post(origin + path, () => new HttpResponse(null, { status: 503 }), { once: true }),
      http.post(origin + path, () => HttpResponse.json({ note: origin })),
    ]);
    setupServer(...handlers, http.all(`${server}/*`, passthrough)).listen({
      onUnhandledRequest: "error",
    });
  },
};
await tools[tool]();

const mocked = [];
for (const baseUrl of JSON.parse(origins)) {
  // If the tool misses a request, it still goes nowhere.
  const lookup = (_name, _options, done) => done(new Error("the request was not intercepted"));
  const shop = createClient(ShopService, { baseUrl, lookup, useBinaryFormat: false });
  mocked.push(await outcomeOf(async () => (await shop.getItem({ name: "a" })).note));
}
console.log(JSON.stringify({ mocked, passedOn: await runScenario(JSON.parse(wires)) }));
