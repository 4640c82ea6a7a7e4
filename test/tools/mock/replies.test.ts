// Invented replies, as clients get them.
import { join } from "node:path";
import { createRegistry, fromJson } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { createValidator } from "@bufbuild/protovalidate";
import { file_buf_validate_validate } from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";
import { Code } from "@connectrpc/connect";
import { paginate, resumeOperation, startOperation } from "protokeel";
import { expect, test } from "vitest";
import { Operations } from "../../../gen/google/longrunning/operations_pb.js";
import {
  ExportOrdersMetadataSchema,
  ExportOrdersResponseSchema,
  Order_State,
} from "../../../gen/orders/v1/orders_pb.js";
import { copyOf, withImports } from "../../../src/tools/generate/descriptors.js";
import { loadInputs } from "../../../src/tools/inspect/inputs.js";
import { schemaOf } from "../../../src/tools/schema/schema.js";
import { collect, notes } from "../../support/clients.js";
import { repoRoot } from "../../support/folder.js";
import { awkward, mockOf, orders, protocols } from "./support.js";

const exportTypes = { result: ExportOrdersResponseSchema, progress: ExportOrdersMetadataSchema };

test.each(protocols)(
  "over %s, replies echo the request, pages end and streams go on",
  async (protocol) => {
    const mock = await mockOf(orders());
    const client = mock.orders(protocol);
    const created = await client.createOrder({ order: { sku: "tea", quantity: 3 } });
    expect(created).toMatchObject({
      name: expect.stringMatching(/^orders\/[\w-]+$/),
      sku: "tea",
      quantity: 3,
    });

    const listed = await collect(paginate(client.listOrders, { pageSize: 7 }));
    expect(new Set(listed.map(({ name }) => name)).size).toBe(25);
    expect(await client.getOrder({ name: listed[8].name })).toEqual(listed[8]);

    const events = await collect(client.watchOrders({}));
    expect(events.map(({ revision }) => revision)).toEqual([1n, 2n, 3n, 4n, 5n]);
    expect(await collect(client.watchOrders({ afterRevision: 3n }))).toEqual(events.slice(3));
    expect(mock.log.at(-1)).toBe(
      `${protocol} orders.v1.OrderService/WatchOrders: 2 messages, then ok`,
    );
  },
);

test("what has just been created is not cancelled, though an item of a list may be", async () => {
  const client = (await mockOf(orders())).orders();
  const created = await Promise.all(
    [..."abcdefgh"].map((sku) => client.createOrder({ order: { sku } })),
  );
  expect(created.map(({ state }) => state)).not.toContain(Order_State.CANCELLED);
  const { orders: listed } = await client.listOrders({});
  expect(listed.map(({ state }) => state)).toContain(Order_State.CANCELLED);
});

test("a seed decides the values, whatever was asked before", async () => {
  const [one, same, other] = await Promise.all([7, 7, 8].map((seed) => mockOf(orders(), { seed })));
  await same.orders().listOrders({});
  const [a, b, c] = await Promise.all(
    [one, same, other].map((mock) => mock.orders().getOrder({ name: "orders/1" })),
  );
  expect(b).toEqual(a);
  expect(c).not.toEqual(a);
});

test("a page token that the mock did not give, and a negative size, are refused", async () => {
  const client = (await mockOf(orders())).orders();
  await expect(client.listOrders({ pageToken: "x" })).rejects.toThrow(
    "page_token is not one that this server gave",
  );
  await expect(client.listOrders({ pageSize: -1 })).rejects.toMatchObject({
    code: Code.InvalidArgument,
  });
});

test.each(["grpc", "rest"])(
  "over %s, an operation makes progress and finishes, unless it is cancelled",
  async (protocol) => {
    const mock = await mockOf(orders());
    const policies = {
      "orders.v1.OrderService/ExportOrders": { polling: { initialDelayMs: 1, maxDelayMs: 1 } },
    };
    const { exportOrders } = mock.orders(protocol, { policies });
    const seen = new Set();
    const first = await startOperation(exportOrders, {}, exportTypes);
    const { csv } = await first.wait({
      onProgress: ({ progressPercent }) => seen.add(progressPercent),
    });
    expect(csv).not.toBe("");
    expect([...seen].slice(0, 3)).toEqual([0, 35, 70]);

    const second = await startOperation(exportOrders, {}, exportTypes);
    await second.cancel();
    await expect(second.wait()).rejects.toMatchObject({ code: Code.Canceled });
    await expect(
      resumeOperation(exportOrders, "operations/9", exportTypes).wait(),
    ).rejects.toMatchObject({ code: Code.NotFound });
    const { operations } = await mock.client(Operations).listOperations({});
    expect(operations.map(({ name, done }) => [name, done])).toEqual([
      [first.name, true],
      [second.name, true],
    ]);
  },
);

test("values suit the names and types of their fields", async () => {
  const reply = await (await mockOf(awkward())).post("odd.Odd/Get");
  expect(reply).toMatchObject({
    contactEmail: expect.stringMatching(/^\w+\.\w+@example\.com$/),
    homepageUrl: expect.stringMatching(/^https:\/\/example\.com\//),
    enabled: true,
    shade: "Light",
    ttl: expect.stringMatching(/^\d+s$/),
    settings: { count: expect.any(Number) },
  });
  expect(reply.port).toBeGreaterThan(1023);
  expect(reply.confidence).toBeLessThanOrEqual(1);
  expect(reply.updateTime > reply.createTime).toBe(true);
  expect(["word", "line"].filter((key) => key in reply)).toHaveLength(1);
  expect(Object.keys(reply.byNumber)).toHaveLength(2);
});

test("what a request gives comes back, in a oneof, a map or an Any too", async () => {
  const { post } = await mockOf(awkward());
  const given = {
    count: 0,
    byFlag: { false: "no" },
    extra: { "@type": "type.googleapis.com/odd.Line", text: "a" },
    ttl: "0.500s",
    settings: { a: null },
  };
  for (const choice of [{ word: "" }, { line: { text: "b" } }]) {
    const reply = await post("odd.Odd/Echo", { ...given, ...choice });
    expect(reply).toMatchObject({ ...given, ...choice });
    expect(reply.settings).toEqual({ a: null });
  }
});

test("an update keeps a date as it was sent, and clears what only its mask names", async () => {
  const { post } = await mockOf(awkward());
  const entry = { date: { year: 2000 } };
  const whole = await post("odd.Diary/UpdateEntry", { entry });
  expect(whole).toMatchObject({ title: expect.any(String), tree: { label: expect.any(String) } });
  expect(whole.date).toEqual({ year: 2000 });
  const updateMask = "title,tree.label,tree.nothing.more";
  expect(await post("odd.Diary/UpdateEntry", { entry, updateMask })).toEqual({
    date: whole.date,
    tree: { ...whole.tree, label: undefined },
  });
});

test("a stream ends at the last position that its field can hold", async () => {
  const client = (await mockOf(orders())).orders();
  const last = 2n ** 63n - 1n;
  const events = await collect(client.watchOrders({ afterRevision: last - 1n }));
  expect(events.map(({ revision }) => revision)).toEqual([last]);
  expect(await collect(client.watchOrders({ afterRevision: last }))).toEqual([]);
});

test("a recursive message stays small", async () => {
  const tree = await (await mockOf(awkward())).post("odd.Odd/Grow");
  expect(tree.children).toHaveLength(2);
  expect(JSON.stringify(tree).length).toBeLessThan(500);
});

test("a well-known type may be the whole request or response", async () => {
  const { post } = await mockOf(awkward());
  expect(await post("odd.Odd/Now")).toMatch(/^2025-/);
  expect(await post("odd.Odd/Free", [1])).toHaveProperty("label");
  expect(await post("odd.Odd/Count", "a")).toMatch(/^\d+$/);
});

test("proto2 and editions get their required fields, groups and closed enums", async () => {
  const { client } = await mockOf(awkward());
  const record = await client("odd.Legacy", "grpc").get({ id: 12 });
  expect(record).toMatchObject({
    id: 12,
    error: expect.stringMatching(/./),
    parent: { error: expect.stringMatching(/./) },
  });
  expect([5, 7]).toContain(record.kind);
  expect(record.part[0].data.length).toBeGreaterThan(0);
  const box = await client("odd.Edition", "grpc").get({ label: "", lid: { open: false } });
  expect(box).toMatchObject({ label: "", lid: { open: false } });
});

test("a stream of requests gets one reply, and a bidirectional one a reply as each arrives", async () => {
  const odd = (await mockOf(awkward())).client("odd.Odd", "grpc");
  expect((await odd.upload(notes("a", "b"))).text).toBe("a");
  expect((await odd.upload(notes())).text).not.toBe("");
  let heard = () => {};
  async function* turns() {
    for (const text of ["one", "two"]) {
      const reply = new Promise<void>((resolve) => {
        heard = resolve;
      });
      yield { text };
      await reply;
    }
  }
  const texts: string[] = [];
  for await (const { text } of odd.chat(turns())) {
    texts.push(text);
    heard();
  }
  expect(texts).toEqual(["one", "two"]);
});

test("values pass protovalidate", async () => {
  const ruled: [type: string, rules: object, label?: string][] = [
    ["STRING", { string: { uuid: true } }],
    ["STRING", { string: { email: true } }],
    ["STRING", { string: { ipv6: true } }],
    ["STRING", { string: { ipv4Prefix: true } }],
    ["STRING", { string: { ipWithPrefixlen: true } }],
    ["STRING", { string: { len: "40", prefix: "k-", suffix: "!" } }],
    ["STRING", { string: { maxLen: "3" } }],
    ["STRING", { string: { notContains: "-" } }],
    ["STRING", { string: { in: ["x", "y"] } }],
    ["STRING", { string: { pattern: "^[A-Z]{2}-\\d{4}(\\.(?:a|bc)+)?$" } }],
    ["STRING", { string: { pattern: "^[a-z0-9_]+$", minLen: "12", maxLen: "30" } }],
    ["STRING", { string: { pattern: "^[^a-z\\d]\\p{Lu}[[:digit:]]{2}$" } }],
    ["BYTES", { bytes: { len: "32" } }],
    ["BYTES", { bytes: { ipv4: true } }],
    ["BYTES", { bytes: { prefix: "AAE=", minLen: "3" } }],
    ["INT32", { int32: { gt: 1000, lte: 1001 } }],
    ["INT32", { int32: { gte: 1, lte: 2, notIn: [1] } }],
    ["SINT64", { sint64: { lt: "-5" } }],
    ["INT64", { int64: { gt: "9000000000000000000" } }],
    ["UINT32", { uint32: { gt: 4294967290 } }],
    ["DOUBLE", { double: { gt: 0, lt: 0.001 } }],
    ["FLOAT", { float: { gte: 0.1, lte: 0.2 } }],
    ["BOOL", { bool: { const: true } }],
    [
      "STRING",
      { repeated: { minItems: "5", unique: true, items: { string: { hostname: true } } } },
      "LABEL_REPEATED",
    ],
    ["Duration", { duration: { gt: "3600s", lt: "3602s" } }],
    ["Duration", { duration: { lt: "0.5s" } }],
    ["Timestamp", { timestamp: { gtNow: true } }],
    ["Timestamp", { timestamp: { lt: "2001-01-01T00:00:00Z" } }],
  ];
  const files = withImports([file_buf_validate_validate]);
  const proto = fromJson(
    FileDescriptorProtoSchema,
    {
      name: "ruled.proto",
      syntax: "proto3",
      dependency: files.map(({ proto }) => proto.name),
      messageType: [
        { name: "Ask" },
        {
          name: "Ruled",
          field: ruled.map(([type, rules, label = "LABEL_OPTIONAL"], i) => ({
            name: `f${i}`,
            number: i + 1,
            label,
            ...(/[a-z]/.test(type)
              ? { type: "TYPE_MESSAGE", typeName: `.google.protobuf.${type}` }
              : { type: `TYPE_${type}` }),
            options: { "[buf.validate.field]": rules },
          })),
        },
      ],
      service: [
        { name: "Rules", method: [{ name: "Get", inputType: ".Ask", outputType: ".Ruled" }] },
      ],
    } as never,
    { registry: createRegistry(file_buf_validate_validate) },
  );
  const schema = schemaOf([...files.map(copyOf), proto], ["ruled.proto"]);
  const validator = createValidator();
  for (let seed = 0; seed < 5; seed++) {
    const reply = await (await mockOf({ schema }, { seed })).client("Rules").get({});
    const { violations = [], error } = validator.validate(
      schema.registry.getMessage("Ruled"),
      reply,
    );
    expect(violations.map(String)).toEqual([]);
    expect(error).toBeUndefined();
  }
});

test("every unary method of some real APIs answers, with names that fit their patterns", async () => {
  const google = join(repoRoot, "node_modules/google-proto-files");
  const apis = ["pubsub/v1/pubsub", "firestore/v1/firestore", "cloud/speech/v2/cloud_speech"];
  const mocks = [];
  for (const api of apis) {
    const inputs = loadInputs(join(google, `google/${api}.proto`), [google]);
    const mock = await mockOf(inputs);
    const unary = inputs.schema.services
      .flatMap(({ methods }) => methods)
      .filter(({ methodKind }) => methodKind === "unary");
    for (const { parent, name } of unary) await mock.post(`${parent.typeName}/${name}`);
    expect(mock.log.filter((line) => !line.endsWith(": ok"))).toEqual([]);
    expect(mock.log.length).toBeGreaterThan(10);
    mocks.push(mock);
  }
  const [pubsub, , speech] = mocks;
  const { subscriptions } = await pubsub
    .client("google.pubsub.v1.Subscriber", "rest")
    .listSubscriptions({ project: "projects/mine" });
  expect(subscriptions[0]).toMatchObject({
    name: "projects/mine/subscriptions/subscription-1",
    topic: expect.stringMatching(/^projects\/mine\/topics\/[\w-]+$/),
  });
  const { name } = await speech.post("google.cloud.speech.v2.Speech/CreateRecognizer", {
    parent: "projects/p/locations/eu",
    recognizerId: "ears",
    recognizer: { displayName: "Ears" },
  });
  expect(await speech.post("google.longrunning.Operations/WaitOperation", { name })).toMatchObject({
    done: true,
    response: { name: "projects/p/locations/eu/recognizers/ears", displayName: "Ears" },
  });
});
