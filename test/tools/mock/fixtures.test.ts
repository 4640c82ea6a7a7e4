import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Code } from "@connectrpc/connect";
import { paginate, startOperation } from "protokeel";
import { expect, test } from "vitest";
import { HelpSchema } from "../../../gen/google/rpc/error_details_pb.js";
import {
  ExportOrdersMetadataSchema,
  ExportOrdersResponseSchema,
  Order_State,
} from "../../../gen/orders/v1/orders_pb.js";
import { collect, notes } from "../../support/clients.js";
import { repoRoot } from "../../support/folder.js";
import { awkward, complaint, fileWith, mockOf, orders, protocols } from "./support.js";

const fixtures = join(repoRoot, "test/tools/mock/fixtures-format-1.yaml");

test.each(protocols)(
  "over %s, the stored sample of format 1 gives its replies and errors",
  async (protocol) => {
    const mock = await mockOf(orders(), { fixtures });
    const policies = { "orders.v1.OrderService/ExportOrders": { polling: { initialDelayMs: 1 } } };
    const client = mock.orders(protocol, { policies });
    let id: string;
    const onHeader = (headers) => {
      id = headers.get("x-request-id");
    };
    const first = await client.getOrder({ name: "orders/1" }, { onHeader });
    expect(first).toMatchObject({
      sku: "Crème-007",
      quantity: 2,
      state: Order_State.OPEN,
      createTime: { seconds: 1738315800n },
    });
    expect(id).toBe("abc");
    expect(mock.log).toEqual([`${protocol} orders.v1.OrderService/GetOrder: ok (${fixtures}:14)`]);
    expect((await client.getOrder({ name: "orders/9" })).sku).toMatch(/^[A-Z]+-\d+$/);

    const missing = await client.getOrder({ name: "orders/404" }).catch((error) => error);
    expect(missing).toMatchObject({ code: Code.NotFound, reason: "NO_ORDER" });
    expect(missing.metadata.get("x-shard")).toBe("7");
    expect(missing.findDetails(HelpSchema)[0].links[0].url).toBe("https://example.com/help");
    await expect(client.createOrder({ order: { sku: "a" } })).rejects.toMatchObject({
      violations: [{ field: "order.quantity" }],
    });
    await client.createOrder({ order: { quantity: 1 } });

    const pages = await collect(paginate(client.listOrders, { pageSize: 2 }).pages());
    expect(pages.map(({ items }) => items.map(({ name }) => name))).toEqual([
      ["orders/1", "orders/2"],
      ["orders/3"],
    ]);

    const revisions: bigint[] = [];
    await expect(async () => {
      for await (const { revision } of client.watchOrders({ afterRevision: 15n }))
        revisions.push(revision);
    }).rejects.toMatchObject({ code: Code.OutOfRange });
    expect(revisions).toEqual([20n]);

    const types = { result: ExportOrdersResponseSchema, progress: ExportOrdersMetadataSchema };
    const good = await startOperation(client.exportOrders, {}, types);
    expect(good.progress.progressPercent).toBe(50);
    expect((await good.wait()).csv).toBe("name\n");
    const doomed = await startOperation(client.exportOrders, { requestId: "doomed" }, types);
    await expect(doomed.wait()).rejects.toThrow("the disk is full");
  },
);

const sample = readFileSync(fixtures, "utf8");
test.each([
  ["a BOM and CRLF", Buffer.from(`\ufeff${sample.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", Buffer.from(`\ufeff${sample}`, "utf16le")],
  [
    "JSON with tabs",
    JSON.stringify(
      { version: 1, methods: { GetOrder: { response: { sku: "Crème-007" } } } },
      null,
      "\t",
    ),
  ],
])("a file reads the same in %s", async (_, bytes) => {
  const mock = await mockOf(orders(), { fixtures: fileWith(bytes) });
  expect((await mock.orders().getOrder({ name: "orders/1" })).sku).toBe("Crème-007");
});

test("a reply that was saved as JSON comes back as it was", async () => {
  const response = {
    ...(await (await mockOf(awkward())).post("odd.Odd/Get")),
    homepageUrl: "null",
    sizeBytes: "18446744073709551615",
    extra: { "@type": "type.googleapis.com/google.protobuf.Struct", value: { n: 1 } },
    settings: { n: 1.5, text: "1.5", yes: true, none: null, list: [1, { a: "b" }] },
    value: null,
    list: [false],
    maybe: false,
  };
  const text = JSON.stringify({ methods: { "Odd/Get": { response } } });
  expect(await (await mockOf(awkward(), { fixtures: fileWith(text) })).post("odd.Odd/Get")).toEqual(
    response,
  );
});

test("null leaves a field unset, and text that looks like a number stays as it is written", async () => {
  const text =
    "methods:\n  Odd/Get:\n    response: { word: null, line: ~, count: null, tags: [007, 1.50, no], shade: light, create_time: 2025-01-31 09:30:00Z }";
  const { post } = await mockOf(awkward(), { fixtures: fileWith(text) });
  expect(await post("odd.Odd/Get")).toEqual({
    tags: ["007", "1.50", "no"],
    shade: "Light",
    createTime: "2025-01-31T09:30:00Z",
  });
});

test("a fixture that speaks of page tokens is sent as it is", async () => {
  const text = `methods:
  ListOrders:
    - request: { page_token: more }
      response: { orders: [{ name: b }, { name: c }] }
    - response: { orders: { name: a }, nextPageToken: more }`;
  const client = (await mockOf(orders(), { fixtures: fileWith(text) })).orders();
  expect(
    (await collect(paginate(client.listOrders, { pageSize: 1 }))).map(({ name }) => name),
  ).toEqual(["a", "b", "c"]);
});

test("each request of a bidirectional stream is matched by itself", async () => {
  const text =
    "methods: { Chat: [{ request: { text: hi }, response: [{ text: a }, { text: b }] }, { request: { text: hush }, response: [] }] }";
  const odd = (await mockOf(awkward(), { fixtures: fileWith(text) })).client("odd.Odd", "grpc");
  expect((await collect(odd.chat(notes("x", "hush", "hi")))).map(({ text }) => text)).toEqual([
    "x",
    "a",
    "b",
  ]);
});

test.each([
  ["version: 2\nnews: 1", ':1: version: must be 1, got "2"; a later one needs a newer protokeel'],
  ["", ':1: a fixtures file needs "methods"'],
  ["method: {}", ":1: method: is not a key of a fixtures file; did you mean methods?"],
  [
    "methods:\n  Odd/Ecko: {}",
    ':2: "Odd/Ecko" is not a method of this API; did you mean Odd/Echo?',
  ],
  ["methods:\n  Get: {}", ':2: "Get" could be odd.'],
  ["methods:\n  Echo: {}\n  Odd/Echo: {}", ":3: Odd/Echo: odd.Odd/Echo is given twice"],
  ["methods:\n  Echo:\n    - {}\n    - request: {}", ":4: Echo: this entry is never reached"],
  [
    "methods:\n  Echo:\n    respons: {}",
    ":3: respons: is not a key of a fixture; did you mean response?",
  ],
  [
    "methods:\n  Echo:\n    request:\n      line: { txt: a }",
    ":4: txt: is not a field of Line; did you mean text?",
  ],
  [
    "methods:\n  Echo:\n    response:\n      port: high",
    ':4: port: must be a whole number (sfixed32), got "high"',
  ],
  [
    "methods:\n  Echo:\n    response:\n      by_number: { a: {} }",
    ":4: a: must be a key that is a whole number",
  ],
  [
    "methods:\n  Echo:\n    response:\n      tags: [null]",
    ":4: tags: must be a value, got nothing",
  ],
  [
    "methods:\n  Echo:\n    response:\n      create_time: 2025-01-31",
    ":4: create_time: must be a time, such as",
  ],
  [
    'methods:\n  Echo:\n    response:\n      extra: { "@type": odd.Lyne }',
    ":4: @type: odd.Lyne is not a message of these protos; did you mean odd.Line?",
  ],
  ["methods:\n  Echo:\n    response: [{}, {}]", ":3: response: must be a mapping, got a list"],
  [
    "methods:\n  Legacy/Get:\n    response: { id: 1 }",
    ":3: response: cannot encode field odd.Record.error",
  ],
  [
    "methods:\n  Echo:\n    response: {}\n    error: { code: aborted }",
    ":4: error: can follow a response only in a stream",
  ],
  ["methods:\n  Echo:\n    error: { message: a }", ":3: error: needs a code"],
  ["methods:\n  Echo:\n    operation: {}", ":3: operation: Echo starts no operation"],
  [
    "methods:\n  Echo:\n    delay_ms: 1s",
    ':3: delay_ms: must be a whole number from 0 to 86400000, got "1s"',
  ],
  ['methods:\n  Echo:\n    headers: { a: "b\\nc" }', ":3: a: Invalid character in header content"],
  [
    "methods: { Odd/Get: { headers: { Content-Length: 3 } } }",
    ":1: Content-Length: is the mock's to set",
  ],
  [
    "methods: { Odd/Get: { error: { code: 5, trailers: { connection: close } } } }",
    ":1: connection: is the mock's to set",
  ],
  ["methods: { Odd/Get: { error: { code: 5, details: {} } } }", ':1: details: needs "@type"'],
])("a mistake is named with its line: %j", async (text, expected) => {
  expect(await complaint(awkward(), "fixtures", text)).toContain(`InputError ${expected}`);
});
