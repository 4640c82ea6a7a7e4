// The REST transport against gateways that others wrote.
import { createServer } from "node:http2";
import { Code, ConnectError } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { cachedToken, createClient, createTransport, paginate, startOperation } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createBackend, routes } from "../../examples/orders/routes.js";
import { clientSecret } from "../../examples/orders/tokens.js";
import {
  ExportOrdersResponseSchema,
  Order_State,
  OrderService,
} from "../../gen/orders/v1/orders_pb.js";
import { SampleService } from "../../gen/protokeel/test/v1/rest_pb.js";
import { errorOf } from "../support/clients.js";
import { listen } from "../support/listen.js";
import { type Arrival, checkRoundTrips, type Quirks } from "../transports/rest/round-trip.js";
import { Auth, KV, Watch } from "./support/etcd-api.js";
import { bytes, overlay, text } from "./support/etcd-client.js";
import { rootUser, startEtcd } from "./support/etcd-cluster.js";
import { buildGoServers, startGateway } from "./support/go-servers.js";

// With a cold cache, this outlasts a test's limit on a busy machine.
beforeAll(buildGoServers, 900_000);

/** The orders API and the sample API over gRPC, behind a gateway. */
async function setUp(kind: "grpc-gateway" | "vanguard") {
  const backend = createBackend();
  const arrivals: Arrival[] = [];
  const timeouts: (number | undefined)[] = [];
  /** Each loses the answer to one unary call, after the work is done. */
  const losses: Code[] = [];
  const adapter = connectNodeAdapter({
    routes(router) {
      routes(router, backend);
      for (const method of SampleService.methods.filter((one) => one.methodKind === "unary")) {
        router.rpc(method, (request, context) => {
          arrivals.push([method, request]);
          timeouts.push(context.timeoutMs());
          return method.output === method.input ? request : request.content;
        });
      }
    },
    // Vanguard calls a reply gzip if its stream allows that, even when the message is too small for it.
    acceptCompression: [],
    interceptors: [
      (next) => async (request) => {
        const response = await next(request);
        const code = losses.shift();
        if (code) throw new ConnectError("lost", code);
        return response;
      },
    ],
  });
  const server = await listen(createServer(adapter));
  const gateway = await startGateway(kind, server.url, [OrderService.file, SampleService.file]);
  onTestFinished(gateway.stop);

  const rest = createRestTransport({ baseUrl: gateway.url });
  let logins = 0;
  const auth = cachedToken(async () => {
    logins++;
    return (await orders.createToken({ clientSecret })).accessToken;
  });
  const orders = createClient(OrderService, { transport: rest, auth });
  onTestFinished(orders.close);
  const samples = createClient(SampleService, rest);
  return { orders, samples, backend, server, arrivals, timeouts, losses, logins: () => logins };
}

/** Both decode a path before they route it. Vanguard then decodes its values again. */
const quirks: Record<string, Quirks> = {
  "grpc-gateway": { turnsAway: ({ id }) => id.includes("/") },
  vanguard: {
    turnsAway: ({ id, name }) => id.includes("/") || /[:%]/.test(id + name),
    garbles: ({ id, name }) => (id + name).includes("%"),
    // It quotes a StringValue as Go does, and then reads that as JSON.
    without: { alias: undefined },
  },
};

const kettle = { sku: "kettle", quantity: 2 };

describe.for(["grpc-gateway", "vanguard"] as const)("through %s", (kind) => {
  test("orders are placed, read, listed, cancelled and exported", async () => {
    const { orders } = await setUp(kind);
    const first = await orders.createOrder({ order: kettle });
    expect(await orders.getOrder({ name: first.name })).toEqual(first);
    await orders.createOrder({ order: kettle });
    const names = [];
    for await (const { name } of paginate(orders.listOrders, { pageSize: 1 })) names.push(name);
    expect(names).toEqual(["orders/1", "orders/2"]);
    expect((await orders.cancelOrder({ name: first.name })).state).toBe(Order_State.CANCELLED);
    const operation = await startOperation(
      orders.exportOrders,
      {},
      { result: ExportOrdersResponseSchema },
    );
    expect((await operation.wait()).csv).toContain("orders/2");
  });

  test("errors keep their codes and details", async () => {
    const { orders } = await setUp(kind);
    expect((await errorOf(orders.getOrder({ name: "orders/9" }))).kind).toBe("not_found");
    expect(await errorOf(orders.createOrder({ order: { sku: "kettle" } }))).toMatchObject({
      kind: "validation",
      violations: [{ field: "order.quantity", description: "must be from 1 to 100" }],
    });
    expect(
      await errorOf(orders.createOrder({ order: { ...kettle, sku: "samovar" } })),
    ).toMatchObject({
      code: Code.FailedPrecondition,
      reason: "OUT_OF_STOCK",
    });
  });

  test("a token is renewed, a retry places no second order, and the backend has the deadline", async () => {
    const { orders, samples, backend, losses, logins, timeouts } = await setUp(kind);
    await orders.listOrders({});
    backend.tokens.expireAll();
    await orders.listOrders({});
    expect(logins()).toBe(2);
    losses.push(Code.Unavailable);
    await orders.createOrder({ order: kettle });
    expect([losses.length, backend.shop.all().length]).toEqual([0, 1]);
    await samples.query({}, { timeoutMs: 600_000 });
    expect(timeouts[0]).toBeGreaterThan(400_000);
    expect(timeouts[0]).toBeLessThanOrEqual(600_000);
  });

  test("a request reaches its own method or none, and unchanged but for the gateway's known faults", async ({
    annotate,
  }) => {
    const { samples, arrivals } = await setUp(kind);
    const counts = await checkRoundTrips(samples, arrivals, 2000, quirks[kind]);
    await annotate(JSON.stringify(counts));
  });
});

// Vanguard streams nothing but HttpBody over REST.
test("a stream through grpc-gateway goes on where its backend broke off, and reports a refusal", async () => {
  const { orders, backend, server } = await setUp("grpc-gateway");
  backend.shop.create(kettle, "");
  const revisions = [];
  for await (const { revision } of orders.watchOrders({})) {
    if (revisions.push(revision) === 2) break;
    for (const socket of server.sockets) socket.destroy();
    backend.shop.create(kettle, "");
  }
  expect(revisions).toEqual([1n, 2n]);
  expect((await errorOf(orders.watchOrders({ afterRevision: -1n }))).violations).toMatchObject([
    { field: "after_revision" },
  ]);
});

test("etcd's gateway serves a login, writes, reads, errors and a watch", async () => {
  const [{ url }] = await startEtcd();
  let logins = 0;
  // The first token is one that etcd does not know.
  const logIn = async () => (logins++ ? (await auth.authenticate(rootUser)).token : "stale.1");
  const transport = createTransport({
    transport: createRestTransport({ baseUrl: url }),
    auth: cachedToken(logIn, { prefix: "" }),
    policies: overlay,
  });
  onTestFinished(transport.close);
  const [auth, kv, { watch }] = [Auth, KV, Watch].map((service) =>
    createClient(service, transport),
  );

  const key = new Uint8Array([0, 0xfb, 0xff]);
  const { header } = await kv.put({ key, value: bytes("one") });
  expect(logins).toBe(2);
  expect((await kv.range({ key })).kvs).toMatchObject([{ key, value: bytes("one"), version: 1n }]);
  expect(await errorOf(kv.range({ key, revision: 999n }))).toMatchObject({
    code: Code.OutOfRange,
    rawMessage: expect.stringContaining("future revision"),
  });

  async function* requests() {
    yield {
      requestUnion: { case: "createRequest", value: { key, startRevision: header.revision } },
    };
  }
  const values = [];
  for await (const { created, events } of watch(requests())) {
    if (created) await kv.put({ key, value: bytes("two") });
    if (values.push(...events.map((event) => text(event.kv.value))) === 2) break;
  }
  expect(values).toEqual(["one", "two"]);
});
