import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { bearer, createClient, readRateLimit, reasonGuard } from "protokeel";
import { expect, onTestFinished, test } from "vitest";
import { loseReply } from "../../examples/orders/faults.js";
import { Quota } from "../../examples/orders/quota.js";
import { startOrdersServer } from "../../examples/orders/server.js";
import { stockedBackend } from "../../examples/orders/stocked.js";
import { clientSecret } from "../../examples/orders/tokens.js";
import { ErrorReason, ErrorReasonSchema, OrderService } from "../../gen/orders/v1/orders_pb.js";
import { errorOf } from "../support/clients.js";

const isOrderError = reasonGuard(ErrorReasonSchema, ErrorReason);

async function setUp(parts = {}) {
  const server = await startOrdersServer(0, { backend: { ...stockedBackend(), ...parts } });
  onTestFinished(() => server.close());
  const auth = bearer(server.tokens.issue(clientSecret).token);
  return { server, orders: createClient(OrderService, { baseUrl: server.url, auth }) };
}

test("the tour shows each feature at work, and exits", { timeout: 180_000 }, async ({ signal }) => {
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    ["--import", "tsx", "examples/orders/tour.ts"],
    { cwd: fileURLToPath(new URL("../..", import.meta.url)), signal },
  );
  const [paging, operation, ...others] = stdout
    .trim()
    .split("\n\n")
    .map((section) => section.split("\n   ").slice(1));
  const refused = expect.stringMatching(/^network: cannot connect/);
  const retry = "(network error; trying again)";

  expect(stderr).toBe("");
  expect(paging).toEqual(["10 orders, up to orders/10", "15 more, from orders/11 to orders/25"]);
  expect(operation.join("; ")).toMatch(
    /^0%; (\d\d?%; )*100%; operations\/1 wrote 26 lines of CSV; operations\/2 ended as canceled$/,
  );
  expect(others).toEqual([
    ["OUT_OF_STOCK from orders.example.com"],
    [expect.stringMatching(/^9\d\d of 1000 calls are left$/)],
    [
      "revision 24: strainer",
      "revision 25: caddy",
      retry,
      "revision 26: saucer",
      "revision 27: spoon",
    ],
    ["attempt 1", "attempt 2", "teapot"],
    ["ok, ok, ok, ok, rate_limit, rate_limit"],
    [retry, "teapot"],
    [refused, refused, "unavailable: the circuit breaker is open"],
  ]);
});

test("an export whose reply is lost starts only once", async () => {
  const { server, orders } = await setUp();
  server.faults.push(loseReply);
  expect((await orders.exportOrders({})).name).toBe("operations/1");
  expect((await orders.exportOrders({})).name).toBe("operations/2");
});

test("a second cancellation gives its reason", async () => {
  const { orders } = await setUp();
  await orders.cancelOrder({ name: "orders/1" });
  const error = await errorOf(orders.cancelOrder({ name: "orders/1" }));
  expect(isOrderError(error, "ALREADY_CANCELLED")).toBe(true);
});

test("a call past the quota gives its reason, the wait and the limit", async () => {
  const { orders } = await setUp({ quota: new Quota(0) });
  const error = await errorOf(orders.getOrder({ name: "orders/1" }));
  expect(isOrderError(error, "QUOTA_EXCEEDED")).toBe(true);
  expect(error).toMatchObject({ kind: "rate_limit", retryAfterMs: 60_000 });
  expect(readRateLimit(error.metadata)).toEqual({ limit: 0, remaining: 0, resetMs: 60_000 });
});
