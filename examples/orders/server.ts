import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import type { ConnectRouter, HandlerContext } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { OrderService } from "../../gen/orders/v1/orders_pb.js";
import { Shop } from "./shop.js";
import { Tokens } from "./tokens.js";

/** Handles one request in the API's place, and may pass it on with `serve`. */
export type Fault = (request: IncomingMessage, response: ServerResponse, serve: () => void) => void;

export interface OrdersServer {
  url: string;
  tokens: Tokens;
  /** Each request takes the first of these, if there is one. */
  faults: Fault[];
  close(): void;
}

function routes(router: ConnectRouter, tokens: Tokens): void {
  const shop = new Shop();
  const shopFor = (context: HandlerContext): Shop => {
    tokens.require(context);
    return shop;
  };
  router.service(OrderService, {
    createToken({ clientSecret }) {
      const { token, expiresAt } = tokens.issue(clientSecret);
      return { accessToken: token, expireTime: timestampFromMs(expiresAt) };
    },
    getOrder: ({ name }, context) => shopFor(context).get(name),
    listOrders: ({ pageSize, pageToken }, context) => shopFor(context).list(pageSize, pageToken),
    createOrder: ({ order = { sku: "", quantity: 0 }, requestId }, context) =>
      shopFor(context).create(order, requestId),
    cancelOrder: ({ name }, context) => shopFor(context).cancel(name),
    watchOrders: ({ afterRevision }, context) =>
      shopFor(context).watch(afterRevision, context.signal),
  });
}

/** Serves the orders API on loopback, over Connect and gRPC-Web. */
export async function startOrdersServer(port = 0): Promise<OrdersServer> {
  const tokens = new Tokens();
  const faults: Fault[] = [];
  const api = connectNodeAdapter({ routes: (router) => routes(router, tokens) });
  const server = createServer((request, response) => {
    const serve = (): void => api(request, response);
    const fault = faults.shift();
    if (fault) fault(request, response, serve);
    else serve();
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    tokens,
    faults,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
