import {
  Code,
  ConnectError,
  createClient as createConnectClient,
  createRouterTransport,
} from "@connectrpc/connect";
import { paginate, resumable, resumeOperation, startOperation } from "protokeel";
import { expect, test, vi } from "vitest";
import { FeatureService, NoteSchema } from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { SeenTokens } from "../../../src/features/paging/seen-tokens.js";
import { collect, errorOf } from "../../support/clients.js";
import { featureClient, overlayFor } from "../../support/feature-client.js";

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

test.each([
  ["items", (pager) => pager, (notes) => notes],
  ["pages", (pager) => pager.pages(), (pages) => pages.flatMap(({ items }) => items)],
])("%s that are read again after an error go on from the page that failed", async (_, of, flat) => {
  const { client, list } = threePages();
  list.mockImplementationOnce(list.getMockImplementation()).mockImplementationOnce(() => {
    throw new ConnectError("no", Code.Internal);
  });
  const iterator = of(paginate(client.list, {}))[Symbol.asyncIterator]();
  // All at once, so that reads also wait behind the one that fails.
  const reads = await Promise.allSettled(Array.from({ length: 9 }, () => iterator.next()));
  expect(reads.flatMap(({ reason }) => reason?.code ?? [])).toEqual([Code.Internal]);
  expect(texts(flat(reads.flatMap(({ value }) => value?.value ?? [])))).toBe("1,2,3,4,5,6");
  expect(reads.at(-1).value.done).toBe(true);
});

test.each([
  ["the first page fails", ""],
  ["a later page fails", "t"],
  ["a token comes again", "never"],
])("the error's stack names the caller's loop when %s", async (_, failing) => {
  const client = featureClient({
    list({ pageToken }) {
      if (pageToken === failing) throw new ConnectError("no", Code.Internal);
      return { notes: [{}], nextPageToken: "t" };
    },
  });
  async function callersLoop() {
    for await (const note of paginate(client.list, {})) expect(note.text).toBe("");
  }
  expect((await errorOf(callersLoop())).stack).toContain("callersLoop");
});

test("an iterator that is left loads no more", async () => {
  const { client, list } = threePages();
  const iterator = paginate(client.list, {})[Symbol.asyncIterator]();
  for await (const _ of iterator) break;
  expect(await iterator.next()).toEqual({ done: true, value: undefined });
  expect(list).toHaveBeenCalledTimes(1);
});

test("changing a page does not change the rest of its list", async () => {
  const seen = [];
  for await (const page of paginate(threePages().client.list, {}).pages()) {
    seen.push(...page.items.splice(0));
    page.nextPageToken = "";
    page.response.nextPageToken = "";
  }
  expect(texts(seen)).toBe("1,2,3,4,5,6");
});

test("a key in a header goes with the first page only, and other headers with every page", async () => {
  const { client, list } = threePages();
  await collect(paginate(client.list, {}, { headers: { "Idempotency-Key": "k", "x-a": "b" } }));
  const sent = (name) => list.mock.calls.map(([, { requestHeader }]) => requestHeader.get(name));
  expect(sent("idempotency-key")).toEqual(["k", null, null]);
  expect(sent("x-a")).toEqual(["b", "b", "b"]);
});

test("a spy on a method sees each page's call, and can answer it", async () => {
  const { client } = threePages();
  const spy = vi.spyOn(client, "list");
  spy.mockResolvedValueOnce({ notes: [{ text: "fake" }], nextPageToken: "2" });
  expect(texts(await collect(paginate(client.list, {})))).toBe("fake,5,6");
  expect(spy.mock.calls.map(([{ pageToken }]) => pageToken)).toEqual(["", "2"]);
  spy.mockRestore();
  expect(await collect(paginate(client.list, {}))).toHaveLength(6);
});

test("every helper takes a method that is bound, or a wrapper that is assigned in its place", async () => {
  const client = featureClient({
    list: () => ({ notes: [{ text: "a" }] }),
    export: () => ({ name: "operations/1" }),
    async *tail() {
      yield { text: "b" };
    },
  });
  expect(texts(await collect(paginate(client.list.bind(client), {})))).toBe("a");
  for (const name of ["list", "export", "tail"]) {
    const plain = client[name];
    client[name] = (...args) => plain(...args);
  }
  const types = { result: NoteSchema };
  expect(texts(await collect(paginate(client.list, {})))).toBe("a");
  expect((await startOperation(client.export, {}, types)).name).toBe("operations/1");
  expect(resumeOperation(client.export, "operations/2", types).name).toBe("operations/2");
  expect(texts(await collect(resumable(client.tail, { request: () => ({}) })))).toBe("b");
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
