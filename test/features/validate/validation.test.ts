import { createServer } from "node:http2";
import { createRegistry } from "@bufbuild/protobuf";
import { createValidator, violationsToProto } from "@bufbuild/protovalidate";
import { ViolationsSchema } from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";
import { Code, ConnectError } from "@connectrpc/connect";
import {
  connectNodeAdapter,
  createGrpcTransport,
  Http2SessionManager,
} from "@connectrpc/connect-node";
import { createClient, fieldErrors, resumable } from "protokeel";
import { createFake } from "protokeel/testing";
import { validation } from "protokeel/validate";
import { expect, onTestFinished, test } from "vitest";
import { createClient as createWebClient } from "../../../src/web.js";
import { collect, errorOf } from "../../support/clients.js";
import { listen } from "../../support/listen.js";
import { predefined, ShopService } from "./schema.js";

const validator = createValidator({ registry: createRegistry(predefined) });

/** A server that runs protovalidate, and clients with and without the plugin. */
async function start(options?) {
  const seen = { requests: 0, quantities: [], completed: 0 };
  const accept = (order) => {
    seen.quantities.push(order.quantity);
    const { error, violations } = validator.validate(ShopService.method.place.input, order);
    if (!error) return { count: order.quantity };
    const [value, desc] = violationsToProto(violations);
    throw new ConnectError(error.message, Code.InvalidArgument, undefined, [{ desc, value }]);
  };
  const handlers = {
    place: accept,
    async *follow(order) {
      yield accept(order);
    },
    async load(orders) {
      for await (const order of orders) accept(order);
      return { count: ++seen.completed };
    },
    async *haggle(orders) {
      for await (const order of orders) yield accept(order);
    },
  };
  const server = createServer(
    connectNodeAdapter({ routes: (router) => router.service(ShopService, handlers) }),
  );
  const { url } = await listen(server.on("request", () => seen.requests++));
  const [plain, checked] = [[], [validation(options)]].map((plugins) => {
    const client = createClient(ShopService, { baseUrl: url, protocol: "grpc", plugins });
    onTestFinished(() => client.close());
    return client;
  });
  return { url, seen, plain, checked };
}

const facts = (error) => ({
  kind: error.kind,
  code: error.code,
  rawMessage: error.rawMessage,
  violations: error.violations,
  details: error.findDetails(ViolationsSchema),
  outcomeUnknown: error.outcomeUnknown,
});

test.each([
  ["a field", { quantity: -1 }, ["quantity"]],
  ["a nested field", { giftItem: { sku: "x" } }, ["gift_item.sku"]],
  ["a repeated field", { items: [{}, { sku: "ok" }, {}] }, ["items[0].sku", "items[2].sku"]],
  [
    "a map's key and value",
    { labels: { "a.long": "x", b: "" } },
    ['labels["a.long"]', 'labels["b"]'],
  ],
  ["a message in a map", { shelves: { "-7": {} } }, ["shelves[-7].sku"]],
  ["a message-level rule", { quantity: 100 }, [""]],
  ["a predefined rule", { code: "abc" }, ["code"]],
])("%s fails as it does at the server, with nothing sent", async (_, order, fields) => {
  const { seen, plain, checked } = await start();
  const own = await errorOf(checked.place(order));
  const servers = await errorOf(plain.place(order));
  expect(seen.requests).toBe(1);
  expect(own).toMatchObject({ kind: "validation", code: Code.InvalidArgument });
  expect(own.violations.map(({ field }) => field)).toEqual(fields);
  expect(own.findDetails(ViolationsSchema)[0].violations).toHaveLength(fields.length);
  expect(facts(own)).toEqual(facts(servers));
});

async function* orders(...quantities) {
  for (const quantity of quantities) yield { quantity };
}

test("valid requests of every kind go through", async () => {
  const { checked, seen } = await start();
  await checked.place({ quantity: 1 });
  await collect(checked.follow({ quantity: 2 }));
  await checked.load(orders(3, 4));
  expect(await collect(checked.haggle(orders(5, 6)))).toHaveLength(2);
  expect(seen.quantities).toEqual([1, 2, 3, 4, 5, 6]);
});

test("a server stream's bad request is not sent", async () => {
  const { checked, plain, seen } = await start();
  const own = await errorOf(checked.follow({ quantity: -1 }));
  expect(facts(own)).toEqual(facts(await errorOf(plain.follow({ quantity: -1 }))));
  expect(seen.requests).toBe(1);
});

test.each(["load", "haggle"])("%s stops at a bad message, and closes its source", async (name) => {
  const { checked, plain, seen } = await start();
  const source = orders(1, -1, 2);
  const own = await errorOf(checked[name](source));
  const servers = await errorOf(plain.place({ quantity: -1 }));
  expect(own).toMatchObject({ kind: "validation", outcomeUnknown: true });
  expect(own.violations).toEqual(servers.violations);
  expect(seen.quantities.filter((quantity) => quantity !== 1)).toEqual([-1]);
  expect(seen.completed).toBe(0);
  expect((await source.next()).done).toBe(true);
});

test("a request stream is checked on a platform that keeps no copies", async () => {
  const { url } = await start();
  const sessionManager = new Http2SessionManager(url);
  onTestFinished(() => sessionManager.abort());
  const transport = createGrpcTransport({ baseUrl: url, sessionManager });
  const client = createWebClient(ShopService, { transport, plugins: [validation()] });
  expect((await client.load(orders(1))).count).toBe(1);
  expect((await errorOf(client.load(orders(1, -1)))).message).toMatch(
    /Load: quantity: .*, after 1 attempt/,
  );
});

test("resumable's own requests are checked", async () => {
  const { checked, seen } = await start();
  const follow = (quantity) => resumable(checked.follow, { request: () => ({ quantity }) });
  expect(fieldErrors(await errorOf(follow(-1)))).toHaveProperty("quantity");
  expect(await collect(follow(1))).toHaveLength(1);
  expect(seen.quantities).toEqual([1]);
});

test("a bad request fetches no credentials and does not reach a fake", async () => {
  const auth = { getHeaders: () => expect.fail("asked for credentials") };
  const fake = createFake(ShopService, {}, { auth, plugins: [validation()] });
  expect((await errorOf(fake.client.place({ quantity: -1 }))).kind).toBe("validation");
  expect(fake.calls("place")).toEqual([]);
});

test("failFast stops at the first violation", async () => {
  const { checked } = await start({ failFast: true });
  expect((await errorOf(checked.place({ items: [{}, {}] }))).violations).toHaveLength(1);
});

test.each([
  ["garble", /a rule of shop.Garbled does not compile: .*garbled/],
  ["divide", /a rule of shop.Divided cannot be evaluated: .*zero/],
])("the broken rule of %s is named, and nothing is sent", async (name, message) => {
  const { checked, seen } = await start();
  const error = await errorOf(checked[name]({}));
  expect(error.message).toMatch(message);
  expect(error.violations).toEqual([]);
  expect(seen.requests).toBe(0);
});

test.each([
  [{ failfast: true }, "failfast is not an option here; use registry, failFast"],
  [{ registry: [] }, "registry must be a Registry, from createRegistry, got object"],
])("refuses the options %j", (options, message) => {
  expect(() => validation(options)).toThrow(message);
});
