// Generated TypeScript SDKs, compiled and run against real servers.
import { join } from "node:path";
import { Code, ConnectError, createRouterTransport } from "@connectrpc/connect";
import { createTransport } from "protokeel";
import { expect, onTestFinished, test, vi } from "vitest";
import { startOrdersServer } from "../../../examples/orders/server.js";
import { stockedBackend } from "../../../examples/orders/stocked.js";
import { clientSecret } from "../../../examples/orders/tokens.js";
import { copyOf, withImports } from "../../../src/tools/generate/descriptors.js";
import { generate } from "../../../src/tools/generate/generate.js";
import { pluginRequest, runPlugin } from "../../../src/tools/generate/tools.js";
import { explainPolicy } from "../../../src/tools/schema/method-policy.js";
import { readOverlay } from "../../../src/tools/schema/overlay-file.js";
import { loadSchema, type Schema } from "../../../src/tools/schema/schema.js";
import { collect, errorOf } from "../../support/clients.js";
import { folderWith, repoRoot } from "../../support/folder.js";

const orders = loadSchema(join(repoRoot, "examples/orders/proto"));
const awkward = loadSchema(join(import.meta.dirname, "fixtures/awkward"));
const overlay = join(repoRoot, "test/tools/schema/overlay-format-1.yaml");

const filesOf = (schema: Schema, settings = {}) =>
  Object.fromEntries(generate(schema, { lang: ["ts"], ...settings }, expect.fail).get("ts"));

/** Inside the project, where the SDK can import its dependencies. */
const load = (schema: Schema, settings = {}) =>
  import(join(folderWith(filesOf(schema, settings), join(repoRoot, ".cache")), "src/index.ts"));

async function ordersClient(settings = {}, options = {}) {
  const sdk = await load(orders, settings);
  const server = await startOrdersServer(0, { backend: stockedBackend() });
  onTestFinished(() => server.close());
  const auth = sdk.bearer(server.tokens.issue(clientSecret).token);
  return { sdk, server, auth, client: sdk.createClient({ baseUrl: server.url, auth, ...options }) };
}

test("the client calls, pages, follows operations and knows the API's reasons", async () => {
  const { sdk, client } = await ordersClient();
  expect(await client.orders.getOrder({ name: "orders/1" })).toMatchObject({ name: "orders/1" });
  expect(await collect(client.orders.listOrders.paginate({ pageSize: 10 }))).toHaveLength(25);

  const { name } = await client.orders.exportOrders.start({});
  const operation = client.orders.exportOrders.resume(name);
  expect((await operation.wait()).csv).toContain("orders/25");
  expect(operation.progress.progressPercent).toBe(100);

  await client.orders.cancelOrder({ name: "orders/1" });
  const error = await errorOf(client.orders.cancelOrder({ name: "orders/1" }));
  expect([sdk.hasErrorReason(error), sdk.hasErrorReason(error, "OUT_OF_STOCK")]).toEqual([
    true,
    false,
  ]);

  client.close();
  expect((await errorOf(client.orders.getOrder({ name: "orders/1" }))).kind).toBe("canceled");
});

test("closing a client leaves open a transport that it was given", async () => {
  const { sdk, server, auth } = await ordersClient();
  const transport = createTransport({ baseUrl: server.url, auth });
  const [first, second] = [sdk.createClient(transport), sdk.createClient(transport)];
  first.close();
  expect((await errorOf(first.orders.getOrder({ name: "orders/1" }))).kind).toBe("canceled");
  expect((await second.orders.getOrder({ name: "orders/1" })).name).toBe("orders/1");
  transport.close();
});

test("a misspelt service in the client's overlay is refused", async () => {
  const { createClient } = await load(orders);
  const policies = { "orders.v1.OrdersService": {} };
  expect(() => createClient({ baseUrl: "http://127.0.0.1:1", policies })).toThrow(
    /each key of policies/,
  );
});

test("an overlay gives the SDK the policy that it resolves to, and the client's options still outrank it", async () => {
  const { OrderService, createClient } = await load(orders, { policy: overlay });
  const { policies } = readOverlay(overlay, orders);
  expect(OrderService.methods.map((method) => explainPolicy(method).policy)).toEqual(
    orders.services[0].methods.map((method) => explainPolicy(method, policies).policy),
  );

  const transport = createRouterTransport(({ service }) =>
    service(OrderService, {
      cancelOrder: () => Promise.reject(new ConnectError("", Code.Aborted)),
    }),
  );
  const attempts = async (retry) =>
    (await errorOf(createClient({ transport, retry }).orders.cancelOrder({}))).attempts.length + 1;
  expect([await attempts({ initialBackoffMs: 0 }), await attempts({ maxAttempts: 2 })]).toEqual([
    6, 2,
  ]);
});

test("hedging that an overlay gives a service stays the service's", async () => {
  const policy = join(
    folderWith({ "o.yaml": "policies: { orders.v1.OrderService: { hedging: { delay_ms: 7 } } }" }),
    "o.yaml",
  );
  const { getOrder } = (await load(orders, { policy })).OrderService.method;
  const unsafe = { "orders.v1.OrderService/GetOrder": { idempotent: false } };
  expect(explainPolicy(getOrder).policy.hedging).toEqual({ delayMs: 7, maxAttempts: 2 });
  expect(explainPolicy(getOrder, unsafe).policy.hedging).toBeUndefined();
});

test("awkward names load, and each service keeps a name of its own", async () => {
  const sdk = await load(awkward);
  const client = sdk.createClient({ transport: createRouterTransport(() => {}) });
  expect(Object.keys(client).sort().join(" ")).toBe(
    "classV1 classV2 client close close_ default legacyApi runtime then",
  );
  expect((await errorOf(client.classV2.get({}))).method).toBe("class.v2.ClassService/Get");
  expect((await errorOf(client.client.close({}))).method).toBe("class.v1.Client/Close");
  expect((await errorOf(client.legacyApi.search.paginate({ name: "a" }))).kind).toBe(
    "unimplemented",
  );
  expect(Object.keys(client.client.listNames)).toEqual(["paginate"]);
  expect(Object.keys(client.client.untyped)).toEqual([]);
});

test("comments and deprecations become docs", () => {
  const files = filesOf(awkward);
  expect(files["src/services/client.ts"]).toContain(" * Ends a comment *\\/ and");
  expect(files["src/services/client.ts"]).toMatch(/@deprecated\s+\*\/\s+readonly getUrl:/);
  expect(files["src/index.ts"]).toMatch(/@deprecated\s+\*\/\s+readonly close_:/);
  expect(files["REFERENCE.md"]).not.toContain("<script>");
});

test("the messages are exactly what protoc-gen-es writes by itself", () => {
  const protos = withImports(awkward.files).map(copyOf);
  const request = pluginRequest(
    protos,
    awkward.files.map((file) => file.proto.name),
    "target=ts,import_extension=js",
  );
  const plain = [...runPlugin(join(repoRoot, "node_modules/.bin/protoc-gen-es"), request)];
  const files = filesOf(awkward);
  expect(plain).toHaveLength(5);
  for (const [path, code] of plain) expect(files[`src/gen/${path}`], path).toBe(code);
});

test("two methods that TypeScript would give one name are refused", () => {
  const text =
    'syntax = "proto3";\nmessage M {}\nservice S {\nrpc get(M) returns (M);\nrpc Get(M) returns (M);\n}';
  expect(() => filesOf(loadSchema(folderWith({ "s.proto": text })))).toThrow(
    /s\.proto:4: get and Get would both be get/,
  );
});

test.each([
  [{ name: "9 lives" }, /--name must be letters and digits/],
  [{ packageVersion: "1.0" }, /--package-version must be three numbers/],
  [{ tsPackage: "My SDK" }, /--ts-package must be an npm name/],
  [{ goImport: ["a.proto"] }, /--go-import must be PROTO=IMPORT/],
  [{ lang: ["pyhton"] }, /did you mean python\?/],
])("the setting %j is refused", (settings, message) => {
  expect(() => filesOf(orders, settings)).toThrow(message);
});

test("the manifest takes protokeel from where it is told to, and never from a registry", () => {
  const manifest = (settings) => JSON.parse(filesOf(orders, settings)["package.json"]);
  expect(manifest({})).toMatchObject({
    name: "orders-sdk",
    peerDependenciesMeta: { protokeel: { optional: true } },
  });
  // pnpm would fetch it.
  expect(manifest({}).peerDependencies).not.toHaveProperty("protokeel");
  expect(
    manifest({ tsRuntime: "file:../a.tgz", tsPackage: "@a/b", packageVersion: "2.0.1" }),
  ).toMatchObject({
    name: "@a/b",
    version: "2.0.1",
    dependencies: { protokeel: "file:../a.tgz" },
  });
});

test("a method under a spy keeps its pager, whose calls the spy sees", async () => {
  const { client } = await ordersClient();
  const spy = vi.spyOn(client.orders, "listOrders");
  expect(await collect(client.orders.listOrders.paginate({ pageSize: 10 }))).toHaveLength(25);
  expect(spy).toHaveBeenCalledTimes(3);
});
