// Pages through a million items, and fails if the heap grows with them. Needs --expose-gc.
import { createServer } from "node:http";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { createClient, paginate } from "protokeel";
import { OrderService } from "../gen/orders/v1/orders_pb.js";
import { checkFlatHeap } from "./flat-heap.js";
import { listen } from "./listen.js";

// The list has no end, and each page is made from its token, so the server keeps nothing.
const server = createServer(
  connectNodeAdapter({
    routes: (router) =>
      router.rpc(OrderService.method.listOrders, ({ pageSize, pageToken }) => {
        const start = Number(pageToken);
        return {
          orders: Array.from({ length: pageSize }, (_, i) => ({ name: `orders/${start + i}` })),
          // Long, as real tokens are, so that keeping them all would show too.
          nextPageToken: `${start + pageSize}`.padStart(1000, "0"),
        };
      }),
  }),
);

const orders = createClient(OrderService, { baseUrl: await listen(server) });
await checkFlatHeap("Pages of 100", paginate(orders.listOrders, { pageSize: 100 }));
orders.close();
server.close();
