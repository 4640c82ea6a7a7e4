// Calls the orders API through five kinds of trouble. The calling code handles none but the last.
import { timestampDate } from "@bufbuild/protobuf/wkt";
import { type Client, cachedToken, createClient, type SdkEvent, settle } from "protokeel";
import { OrderService } from "../../gen/orders/v1/orders_pb.js";
import { dropConnection, loseReply, rateLimit } from "./faults.js";
import { startOrdersServer } from "./server.js";
import { clientSecret } from "./tokens.js";

let hasNewToken = false;

function narrate(event: SdkEvent): void {
  if (event.method.endsWith("/CreateToken")) return;
  if (event.type === "attempt") {
    const note = hasNewToken ? ", with a new token" : "";
    console.log(`   ${event.method.split("/")[1]}, attempt ${event.attempt}${note}`);
    hasNewToken = false;
  } else if (event.type === "refresh") {
    hasNewToken = true;
  } else if (event.type === "retry") {
    const when = event.delayMs ? `in ${Math.round(event.delayMs)} ms` : "now";
    console.log(`     ${event.error.kind}: ${event.error.rawMessage}; trying again ${when}`);
  }
}

const server = await startOrdersServer();
const orders: Client<typeof OrderService> = createClient(OrderService, {
  baseUrl: server.url,
  auth: cachedToken(async () => {
    const { accessToken, expireTime } = await orders.createToken({ clientSecret });
    return { token: accessToken, expiresAt: expireTime && timestampDate(expireTime) };
  }),
  onEvent: narrate,
});

console.log(`The orders API is at ${server.url}. First, an ordinary call.`);
const { name } = await orders.createOrder({ order: { sku: "teapot", quantity: 1 } });
console.log(`   => created ${name}`);

console.log("\n1. The token expires early.");
server.tokens.expireAll();
console.log(`   => ${(await orders.getOrder({ name })).sku}`);

console.log("\n2. The connection drops.");
server.faults.push(dropConnection);
console.log(`   => ${(await orders.getOrder({ name })).sku}`);

console.log("\n3. A gateway answers 429 with Retry-After: 1.");
server.faults.push(rateLimit);
console.log(`   => ${(await orders.getOrder({ name })).sku}`);

console.log("\n4. The server creates an order, and its reply is lost.");
server.faults.push(loseReply);
const kettle = await orders.createOrder({ order: { sku: "kettle", quantity: 2 } });
const kettles = (await orders.listOrders({})).orders.filter(({ sku }) => sku === "kettle");
console.log(`   => created ${kettle.name}; kettle orders on the server: ${kettles.length}`);

console.log("\n5. The request is not valid.");
const { error } = await settle(orders.createOrder({ order: { quantity: 500 } }));
console.log(`   => SdkError of kind "${error?.kind}"`);
for (const { field, description } of error?.violations ?? []) {
  console.log(`      ${field} ${description}`);
}

orders.close();
server.close();
