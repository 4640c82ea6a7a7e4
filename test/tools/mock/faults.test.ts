import { join } from "node:path";
import { expect, test } from "vitest";
import { BasicService } from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { copyOf, withImports } from "../../../src/tools/generate/descriptors.js";
import { schemaOf } from "../../../src/tools/schema/schema.js";
import { collect } from "../../support/clients.js";
import { repoRoot } from "../../support/folder.js";
import { complaint, fileWith, mockOf, orders, protocols } from "./support.js";

const faults = join(repoRoot, "test/tools/mock/faults-format-1.yaml");
const caseOf = (text: string) => `format: 1\ncases:\n  - ${text}`;
const outcomes = (log: string[]) => log.map((line) => /: (.*?)( \(.*)?$/.exec(line)[1]);
const name = "orders/1";

test.each(protocols)(
  "over %s, the stored sample plays its faults, and then the mock answers",
  async (protocol) => {
    const mock = await mockOf(orders(), { faults });
    const client = mock.orders(protocol);
    await client.listOrders({});
    expect((await client.getOrder({ name })).name).toBe(name);
    const events = await collect(client.watchOrders({}));
    expect(events.map(({ revision }) => revision)).toEqual([1n, 2n, 3n, 4n, 5n]);
    expect(outcomes(mock.log)).toEqual([
      "ok",
      "HTTP 503",
      "unavailable: restarting",
      "unavailable: restarting",
      "ok",
      "2 messages, then fault close",
      "3 messages, then ok",
    ]);
    expect(mock.log[1]).toContain(`(${faults}:7)`);
  },
);

test("--case chooses among the cases, and suggests the nearest name", async () => {
  const mock = await mockOf(orders(), { faults, cases: ["a watch breaks"] });
  await mock.orders().getOrder({ name });
  expect(outcomes(mock.log)).toEqual(["ok"]);
  await expect(mockOf(orders(), { faults, cases: ["a wach breaks"] })).rejects.toThrow(
    "did you mean a watch breaks?",
  );
  await expect(mockOf(orders(), { cases: ["a"] })).rejects.toThrow("--case needs --faults");
});

test("an entry takes only calls with its headers and protocol, and may give or dress a reply", async () => {
  const text = caseOf(`protocols: connect
    calls: { method: GetOrder }
    attempts:
      - when: { X-Tenant: acme }
        reply: { messages: { fields: { sku: "007", quantity: 2 } } }
      - reply: { headers: { x-note: slow }, wait: { after_ms: 1 }, gzip: true }`);
  const mock = await mockOf(orders(), { faults: fileWith(text) });
  const headers = { "x-tenant": "acme" };
  const usual = await mock.orders("grpc").getOrder({ name }, { headers });
  let got: Headers;
  expect(
    await mock.orders().getOrder(
      { name },
      {
        onHeader: (all) => {
          got = all;
        },
      },
    ),
  ).toEqual(usual);
  expect(got.get("x-note")).toBe("slow");
  expect(await mock.orders().getOrder({ name }, { headers })).toMatchObject({
    name: "",
    sku: "007",
  });
});

test.each([
  ["reset", "grpc", "network"],
  ["cut_short", "rest", "network"],
  ["garbage", "connect", "protocol"],
  ["rst_internal_error", "connect", "network"],
  ["hang", "grpc-web", "timeout"],
])("the fault %s over %s is a failure of the kind %s", async (fault, protocol, kind) => {
  const mock = await mockOf(orders(), {
    faults: fileWith(caseOf(`attempts: { reply: { fault: ${fault} } }`)),
  });
  const call = mock
    .orders(protocol)
    .cancelOrder({ name }, fault === "hang" ? { timeoutMs: 50 } : {});
  await expect(call).rejects.toMatchObject({ kind });
});

test("a flood is of the method's own messages, and only a stream takes it", async () => {
  const mock = await mockOf(orders(), {
    faults: fileWith(caseOf("attempts: { reply: { fault: flood } }")),
  });
  const client = mock.orders("rest");
  await client.getOrder({ name });
  let count = 0;
  for await (const { revision } of client.watchOrders({})) {
    expect(revision).toBe(1n);
    if (++count === 50) break;
  }
  expect(count).toBe(50);
});

test("a case that was written for the suite plays as it is", async () => {
  const schema = schemaOf(withImports([BasicService.file]).map(copyOf), [
    BasicService.file.proto.name,
  ]);
  const text = caseOf(`name: a read outlives a restart of the gateway
    rules: [R2]
    calls: { method: Read, expect: { responses: hello } }
    attempts:
      - reply: { page: { status: 503 } }
      - expect: { same_body: true, wait_ms: { min: 80 } }
        reply: { messages: { text: hello } }`);
  const mock = await mockOf({ schema }, { faults: fileWith(text) });
  expect((await mock.client(BasicService).read({})).text).toBe("hello");
  expect(outcomes(mock.log)).toEqual(["HTTP 503", "ok"]);
});

test.each([
  ["attempts: { reply: { fault: rest } }", ":3: fault: must be one of hang, reset"],
  [
    "calls: { method: GetOdrer }\n    attempts: {}",
    ':3: method: "GetOdrer" is not a method of this API; did you mean GetOrder?',
  ],
  ["name: idle", ':3: cases: a case needs "attempts"'],
  ["server: { address: closed }", ":3: server: cannot be played"],
  ["tokens: { token: a }", ":3: tokens: cannot be played"],
  ["attempts: { reply: { wait: { attempts: 2 } } }", ":3: wait: only after_ms"],
  ["attempts: { reply: { wait: { after_ms: 4000000000 } } }", ":3: after_ms: must be at most"],
  ["attempts: { reply: { pause_ms: 4000000000 } }", ":3: pause_ms: must be at most"],
  [
    'attempts: { reply: { page: { status: 500, content_type: "a\\nb" } } }',
    ":3: content_type: Invalid",
  ],
  ["attempts: { reply: { page: { status: 5030 } } }", ":3: status: must be from 200 to 599"],
  [
    "attempts: { reply: { messages: { fields: { sku: a } } } }",
    ":3: messages: needs a method for its type",
  ],
  [
    "calls: { method: GetOrder }\n    attempts: { reply: { fault: flood } }",
    ":4: reply: needs a method with a stream",
  ],
  [
    "calls: { method: GetOrder }\n    attempts: { reply: { messages: { fields: { skw: a } } } }",
    ":4: skw: is not a field of Order; did you mean sku?",
  ],
])("what cannot be played is refused with its line: %j", async (text, expected) => {
  expect(await complaint(orders(), "faults", caseOf(text))).toContain(`InputError ${expected}`);
});
