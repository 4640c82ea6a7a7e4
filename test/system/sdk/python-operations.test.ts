// The conformance SDK has Google's error details for reasons of its own. An ordinary API's protos do not.
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../support/folder.js";
import { generateInto } from "../../support/generate-into.js";
import { fileWith, mockOf, orders, ordersProtos } from "../../tools/mock/support.js";
import { python } from "./python/tools.js";

test("in JSON, a Python operation's failure has its standard details", async () => {
  const fixtures = fileWith(`methods:
  ExportOrders:
    operation: { error: { code: aborted, message: no room, error_info: { reason: DISK_FULL } } }
`);
  const { url } = await mockOf(orders(), { fixtures });
  const sdk = generateInto(folderWith(), ordersProtos, "python", { pythonPackage: "orders" });
  const program = `
from orders import Client, SdkError
from orders.proto.orders.v1.orders_pb import ExportOrdersRequest

with Client("${url}", codec="json") as client:
    try:
        client.orders.start_export_orders(ExportOrdersRequest()).wait()
    except SdkError as error:
        print(error.code.name, error.reason)`;
  expect(await python(["-c", program], [join(sdk, "src")])).toBe("ABORTED DISK_FULL");
});
