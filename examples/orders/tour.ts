// A tour of what a client can do beyond single calls, against two replicas of the orders API.
import {
  bearer,
  type Client,
  type ClientOptions,
  circuitBreaker,
  createClient,
  hedging,
  paginate,
  rateLimiter,
  readRateLimit,
  reasonGuard,
  resumeOperation,
  type SdkEvent,
  settle,
  startOperation,
} from "protokeel";
import {
  ErrorReason,
  ErrorReasonSchema,
  ExportOrdersMetadataSchema,
  ExportOrdersResponseSchema,
  OrderService,
} from "../../gen/orders/v1/orders_pb.js";
import { stall } from "./faults.js";
import { startOrdersServer } from "./server.js";
import { stockedBackend } from "./stocked.js";
import { clientSecret } from "./tokens.js";

const backend = stockedBackend();
const east = await startOrdersServer(0, { backend });
const west = await startOrdersServer(0, { backend });
const auth = bearer(backend.tokens.issue(clientSecret).token);
const name = "orders/1";

const say = (line: string): void => console.log(`   ${line}`);
function narrate(event: SdkEvent): void {
  if (event.type === "retry") say(`(${event.error.kind} error; trying again)`);
}
// An idle client lets the process exit, so these need no closing.
function connect(options?: ClientOptions): Client<typeof OrderService> {
  return createClient(OrderService, { baseUrl: east.url, auth, onEvent: narrate, ...options });
}
const orders = connect();

console.log("1. Paging: one page now, and the rest from its saved token.");
const page = await paginate(orders.listOrders, { pageSize: 10 }).firstPage();
say(`${page.items.length} orders, up to ${page.items.at(-1)?.name}`);
const rest: string[] = [];
const saved = { pageToken: page.nextPageToken };
for await (const order of paginate(orders.listOrders, { pageSize: 10 }, saved))
  rest.push(order.name);
say(`${rest.length} more, from ${rest[0]} to ${rest.at(-1)}`);

console.log("\n2. A long-running operation, and another that is picked up by name and cancelled.");
const types = { result: ExportOrdersResponseSchema, progress: ExportOrdersMetadataSchema };
const first = await startOperation(orders.exportOrders, {}, types);
const { csv } = await first.wait({ onProgress: (p) => say(`${p.progressPercent}%`) });
say(`${first.name} wrote ${csv.trim().split("\n").length} lines of CSV`);
const started = await startOperation(orders.exportOrders, {}, types);
const second = resumeOperation(orders.exportOrders, started.name, types);
await second.cancel();
say(`${second.name} ended as ${(await settle(second.wait())).error?.kind}`);

console.log("\n3. A typed reason.");
const isOrderError = reasonGuard(ErrorReasonSchema, ErrorReason);
const { error } = await settle(orders.createOrder({ order: { sku: "samovar", quantity: 1 } }));
if (isOrderError(error, "OUT_OF_STOCK")) say(`${error.reason} from ${error.domain}`);

console.log("\n4. The server's rate limit.");
await orders.getOrder(
  { name },
  {
    onHeader(headers) {
      const quota = readRateLimit(headers);
      say(`${quota?.remaining} of ${quota?.limit} calls are left`);
    },
  },
);

console.log("\n5. A watch goes on where its connection dropped.");
for await (const { revision, order } of orders.watchOrders({ afterRevision: 23n })) {
  say(`revision ${revision}: ${order?.sku}`);
  if (revision === 27n) break;
  if (revision !== 25n) continue;
  east.dropConnections();
  for (const sku of ["saucer", "spoon"]) backend.shop.create({ sku, quantity: 1 }, "");
}

console.log("\n6. Hedging: the first attempt stalls, so a second goes out after 50 ms.");
const hedged = connect({
  plugins: [hedging({ delayMs: 50 })],
  onEvent: (event) => event.type === "attempt" && say(`attempt ${event.attempt}`),
});
east.faults.push(stall);
say((await hedged.getOrder({ name })).sku);

console.log("\n7. A rate limiter: of six calls at once, two go, two wait and two are refused.");
const limited = connect({ plugins: [rateLimiter({ perSecond: 1, burst: 2, maxQueue: 2 })] });
const results = await Promise.all(
  Array.from({ length: 6 }, () => settle(limited.getOrder({ name }))),
);
say(results.map(({ error }) => error?.kind ?? "ok").join(", "));

console.log("\n8. Failover: the first of two endpoints is down.");
east.close();
const spread = connect({ baseUrl: [east.url, west.url] });
say((await spread.getOrder({ name })).sku);

console.log("\n9. A circuit breaker: after two failures, calls stop trying that endpoint.");
const guarded = connect({ retry: false, plugins: [circuitBreaker({ failures: 2 })] });
for (let call = 1; call <= 3; call++) {
  const { error } = await settle(guarded.getOrder({ name }));
  say(`${error?.kind}: ${error?.rawMessage}`);
}

west.close();
