import { createClient as createConnectClient, createRouterTransport } from "@connectrpc/connect";
import { paginate } from "protokeel";
import { expect, test, vi } from "vitest";
import { FeatureService } from "../gen/protokeel/conformance/v1/service_pb.js";
import { SeenTokens } from "../src/lists/seen-tokens.js";
import { collect, errorOf } from "./support/clients.js";
import { featureClient, overlayFor } from "./support/feature-client.js";

/** Three pages of two notes. */
function threePages() {
  const list = vi.fn(({ text, pageToken }) => {
    const page = Number(pageToken);
    return {
      notes: [1, 2].map((n) => ({ text: `${text}${page * 2 + n}` })),
      nextPageToken: page < 2 ? `${page + 1}` : "",
    };
  });
  return { list, client: featureClient({ list }) };
}
const texts = (notes) => notes.map(({ text }) => text).join();

test("pages can be walked by hand, asked for twice, and continued from a saved token", async () => {
  const { client } = threePages();
  const first = await paginate(client.list, {}).firstPage();
  const [second, again] = await Promise.all([first.next(), first.next()]);
  expect([first, second, again].map((page) => texts(page.items))).toEqual(["1,2", "3,4", "3,4"]);
  expect(texts((await again.next()).items)).toBe("5,6");
  const last = await paginate(client.list, {}, { pageToken: second.nextPageToken }).firstPage();
  expect([texts(last.response.notes), last.nextPageToken, await last.next()]).toEqual([
    "5,6",
    "",
    undefined,
  ]);
});

test("a pager loads nothing until it is read, and each loop starts afresh with the request as it was", async () => {
  const { client, list } = threePages();
  const request = { text: "a" };
  const pager = paginate(client.list, request);
  request.text = "b";
  await new Promise(setImmediate);
  expect(list).not.toHaveBeenCalled();
  expect(texts(await collect(pager))).toBe("a1,a2,a3,a4,a5,a6");
  expect(await collect(pager.pages())).toHaveLength(3);
});

test("no item follows a cancellation, even one of a page that has arrived", async () => {
  const abort = new AbortController();
  const items = paginate(threePages().client.list, {}, { signal: abort.signal })[
    Symbol.asyncIterator
  ]();
  await items.next();
  abort.abort();
  expect(await errorOf(items.next())).toMatchObject({ kind: "canceled" });
});

test("a page that gives back the token that it was asked for is a loop", async () => {
  const client = featureClient({ list: ({ pageToken }) => ({ nextPageToken: pageToken }) });
  expect(await errorOf(paginate(client.list, { pageToken: "t" }))).toMatchObject({
    kind: "protocol",
  });
});

test("a loop of any length is noticed within three rounds", () => {
  for (const length of [1, 1024, 1025, 50_000]) {
    const seen = new SeenTokens();
    let pages = 0;
    while (pages < 4 * length && seen.add(`${pages % length}`)) pages++;
    expect(pages).toBeGreaterThanOrEqual(length);
    expect(pages).toBeLessThanOrEqual(length <= 1024 ? length : 3 * length);
  }
});

test.each([
  [{ pageSize: "many" }, {}],
  [{}, { pageToken: 7 }],
  [{}, { timeout: 7 }],
])(
  "a bad request or option fails as validation when the list is read: %j %j",
  async (request, options) => {
    const { client, list } = threePages();
    expect(await errorOf(paginate(client.list, request, options))).toMatchObject({
      kind: "validation",
    });
    expect(list).not.toHaveBeenCalled();
  },
);

test("a method that cannot be paged is refused, with what it lacks", () => {
  const client = featureClient({});
  const connect = createConnectClient(
    FeatureService,
    createRouterTransport(() => {}),
  );
  expect(() => paginate(client.race, {})).toThrow(
    /string page_token in its request.*FeatureService\/Race/,
  );
  expect(() => paginate(client.tail, {})).toThrow("must be unary");
  expect(() => paginate(connect.list, {})).toThrow("a method of a protokeel client");
});

test.each([
  ["Scan", { paging: { item: "rows" } }, "paging.item is not an option"],
  ["Scan", { paging: { items: "more" } }, "the list more in its response"],
  ["Race", { paging: {} }, "string page_token in its request"],
  ["Export", { polling: { multiplier: 0.5 } }, "polling.multiplier must be a number of 1 or more"],
  ["Race", { hedging: { delayMs: -1 } }, "hedging.delayMs must be a number of 0 or more"],
  ["List", { hedging: {} }, "hedging.delayMs must be set"],
  ["Tail", { hedging: { delayMs: 1 } }, "unary and safe"],
  ["Tail", { resumption: { from: "offset" } }, 'got "offset" and "after"'],
  ["Race", { resumption: { from: "text", to: "text" } }, "in a server stream"],
])("a bad feature policy fails when the client is made: %s %j", (method, policy, message) => {
  expect(() => featureClient({}, overlayFor(method, policy))).toThrow(message);
});
