// What reaches the terminal: tables, descriptions, and nothing that could steer it.
import { join } from "node:path";
import { Code, ConnectError } from "@connectrpc/connect";
import { describe, expect, test } from "vitest";
import { DebugInfoSchema } from "../../../gen/google/rpc/error_details_pb.js";
import { resultLines, Table } from "../../../src/tools/explore/table.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { repoRoot } from "../../support/folder.js";
import { echoApi, kindsApi, ordersApi, setFile } from "./support/apis.js";
import { jsonOf, printed, protokeel, refusal, start } from "./support/run.js";

const terminal = { columns: 100 };

describe("at a terminal", () => {
  test("a reply is a line for each value, with bytes as text where they are text", async () => {
    const { at } = await kindsApi();
    const words = 'name=a data=hello tags=x tags=y child={"data":"AAE=","name":"two\\nlines"}';
    expect(await printed(`call ${at} Mirror ${words}`, terminal)).toMatchInlineSnapshot(`
      "name        a
      data        hello
      child.name  two
                  lines
      child.data  base64:AAE=
      tags        x, y
      "
    `);
    expect(await jsonOf(`call ${at} Mirror data=hello --json`, terminal)).toEqual({
      data: "aGVsbG8=",
    });
  });

  test("a list is a table, with one heading over all its pages", async () => {
    const { at, env } = await ordersApi();
    const lines = (
      await printed(`call ${at} ListOrders page_size=5 --all`, { ...terminal, env })
    ).split("\n");
    expect(lines[0]).toMatch(/^name +sku +quantity +state +createTime$/);
    expect(lines[1]).toMatch(/^orders\/1 +teapot +1 +STATE_OPEN +20\S+Z$/);
    expect(lines.filter((line) => line.startsWith("orders/"))).toHaveLength(25);
    expect(lines.filter((line) => line.startsWith("name"))).toHaveLength(1);
  });

  test("columns line up under wide characters, and a new one brings a new heading", () => {
    const table = new Table(80);
    expect(
      table.add([
        { a: "茶壶", b: 1 },
        { a: "e\u0301", b: 2 },
      ]),
    ).toEqual(["a     b", "茶壶  1", "e\u0301     2"]);
    expect(table.add([{ b: 3 }])).toEqual(["      3"]);
    expect(table.add([{ c: 4 }])).toEqual(["", "a     b  c", "         4"]);
  });

  test("rows that are too wide become blocks, and lose nothing", () => {
    const long = "x".repeat(50);
    expect(resultLines({ next: "t", rows: [{ a: long, b: 1 }, { a: "y" }] }, 40)).toEqual([
      "next  t",
      "",
      "rows:",
      `  a  ${long}`,
      "  b  1",
      "",
      "  a  y",
    ]);
    expect(resultLines({}, 40)).toEqual(["{}"]);
  });
});

test("--defaults also prints the fields that are not set", async () => {
  const { at } = await echoApi();
  expect(await jsonOf(`call ${at} Read --defaults`)).toEqual({
    text: "",
    count: 0,
    data: "",
    requestId: "",
  });
});

test("an Any of a type that the protos lack keeps its bytes", async () => {
  const any = { typeUrl: "example.com/other.Thing", value: Uint8Array.of(8, 1) };
  const { at } = await kindsApi(() => ({ name: "kept", byName: { k: { any } } }));
  expect(await jsonOf(`call ${at} Mirror`)).toEqual({
    name: "kept",
    byName: { k: { any: { "@type": "example.com/other.Thing", value: "CAE=" } } },
  });
});

test("a value that JSON has no form for does not lose the reply", async () => {
  const odd = {
    updateMask: { paths: ["displayName"] },
    time: { seconds: 2n ** 40n },
    any: { typeUrl: "t/kinds.v1.All", value: Uint8Array.of(10, 5) },
  };
  const { at } = await kindsApi(() => ({ name: "kept", children: [odd], byName: { k: odd } }));
  const json = {
    updateMask: "displayName",
    time: { seconds: "1099511627776", nanos: 0 },
    any: { "@type": "t/kinds.v1.All", value: "CgU=" },
  };
  expect(await jsonOf(`call ${at} Mirror`)).toEqual({
    name: "kept",
    children: [json],
    byName: { k: json },
  });
});

test.each(["-v", "--json"])("a token that the server quotes is masked, with %s", async (flag) => {
  const { at } = await kindsApi(() => {
    const detail = { desc: DebugInfoSchema, value: { detail: "got hunter22 and own-secret" } };
    throw new ConnectError("no", Code.Aborted, { "x-seen": "hunter22" }, [detail]);
  });
  const line = `call ${at} Mirror ${flag} --token-header x-who -H x-api-key:own-secret`;
  const { stderr } = await protokeel(line, { env: { PROTOKEEL_TOKEN: "hunter22" } });
  expect(stderr).toContain("got [redacted] and [redacted]");
  expect(stderr).not.toContain("hunter22");
});

test("a slow reader holds up the stream", async () => {
  let sent = 0;
  const watch = async function* () {
    for (; sent < 2000; sent++) yield { text: "x".repeat(50_000) };
  };
  const { at } = await echoApi({ watch });
  const { stdout, interrupt, done } = start(`call ${at} Watch`);
  stdout.pause();
  await expect.poll(() => stdout.writableNeedDrain, { timeout: 20_000 }).toBe(true);
  await new Promise((resolve) => setTimeout(resolve, 300));
  expect(stdout.writableLength).toBeLessThan(200_000);
  interrupt();
  expect((await done).status).toBe(130);
});

describe("a server's control characters are escaped", () => {
  const evil = "\x1b]0;title\x07\x9b2J\r\x7f\u202e\u2028";
  const steering = /(?!\n)[\p{Cc}\p{Bidi_Control}\u2028]/u;

  test.each(["", "--table", "--table -v"])("in a reply with %j", async (flags) => {
    const reply = {
      name: evil,
      data: Buffer.from(evil),
      labels: { [evil]: evil },
      children: [{ labels: { [evil]: evil } }],
    };
    const { at } = await kindsApi(() => reply);
    const { stdout, stderr } = await protokeel(`call ${at} Mirror ${flags}`);
    expect(stdout + stderr).not.toMatch(steering);
    expect(stdout).toContain("\\u001b]0;title");
    if (!flags) expect(JSON.parse(stdout).name).toBe(evil);
  });

  test.each(["", "-v", "--json"])("in an error and its headers with %j", async (flags) => {
    const { at } = await kindsApi(() => {
      throw new ConnectError(evil, Code.Aborted, { "x-request-id": "id\x9b2J" });
    });
    const { stderr } = await protokeel(`call ${at} Mirror ${flags}`);
    expect(stderr).not.toMatch(steering);
    expect(stderr).toContain("id\\u009b2J");
  });
});

describe("list and describe", () => {
  const { files } = loadSchema(join(repoRoot, "examples/orders/proto"));
  const about = (command: string, rest = "") => `${command} ${setFile(...files)} ${rest}`;

  test("list gives each method with its kind and first sentence", async () => {
    expect(await printed(about("list"))).toMatchInlineSnapshot(`
      "orders.v1.OrderService  Takes and tracks a shop's orders.
        CreateToken   unary             Exchanges a client's secret for a short-lived token.
        GetOrder      unary             Returns one order.
        ListOrders    unary             Lists orders, oldest first.
        CreateOrder   unary             Places an order.
        CancelOrder   unary             Cancels an open order.
        WatchOrders   server streaming  Streams every change to an order, past and future.
        ExportOrders  unary             Writes every order as CSV.
      "
    `);
    expect((await jsonOf(about("list", "--json"))).services[0].methods[1]).toEqual({
      name: "orders.v1.OrderService/GetOrder",
      comment: "Returns one order.",
      deprecated: false,
      kind: "unary",
      request: "orders.v1.GetOrderRequest",
      response: "orders.v1.Order",
    });
  });

  test("describe gives a method's comment, route, fields and policy", async () => {
    expect(await printed(about("describe", "CreateOrder"))).toMatchInlineSnapshot(`
      "orders.v1.OrderService/CreateOrder  (unary)
        Places an order. Its \`request_id\` makes it safe to repeat.

        POST /v1/orders

      request orders.v1.CreateOrderRequest
        order       orders.v1.Order, required  The order to place.
        request_id  string                     Identifies the request. A repeat gets the order that the first one placed.

      response orders.v1.Order
        name         string, identifier                      The order's name, as \`orders/{order}\`.
        sku          string, required                        The product's stock code.
        quantity     int32, required                         How many, from 1 to 100.
        state        orders.v1.Order.State, output only      Whether the order still stands.
        create_time  google.protobuf.Timestamp, output only  When the order was placed.

      policy
        timeout         10 s                                                service option, orders.proto:15
        idempotent      yes                                                 annotation (UUID4 request_id), orders.proto:168
        idempotencyKey  field request_id                                    annotation (UUID4 request_id), orders.proto:168
        retry           4 attempts, wait 100 ms, x2, cap 10 s, UNAVAILABLE  default
        scopes          orders.write                                        method option, orders.proto:48
      "
    `);
    expect(await jsonOf(about("describe", "CreateOrder --json"))).toMatchObject({
      format: 1,
      method: {
        http: [{ verb: "POST", path: "/v1/orders" }],
        request: {
          fields: [
            { name: "order", type: "orders.v1.Order", behaviors: ["REQUIRED"] },
            { name: "request_id" },
          ],
        },
        policy: { idempotent: true, scopes: ["orders.write"] },
      },
    });
  });

  test.each([
    ["OrderService", /^service orders.v1.OrderService\n {2}Takes and tracks.*\n\n {2}CreateToken/],
    ["Order", /^message orders.v1.Order\n.*\n {2}sku +string, required +The product's stock code/s],
    ["Order.State", /^enum orders.v1.Order.State\n.*STATE_OPEN +1\n/s],
    ["Operations/GetOperation", /^google.longrunning.Operations\/GetOperation {2}\(unary\)/],
  ])("describe %s", async (name, text) => {
    expect(await printed(about("describe", name))).toMatch(text);
  });

  test("a misspelt name gets the nearest", async () => {
    expect(await refusal(about("describe", "Ordr"))).toContain("did you mean Order?");
    expect(await refusal(about("list", "OrdersService"))).toContain("did you mean OrderService?");
  });
});
