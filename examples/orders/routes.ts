import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import type { ConnectRouter, HandlerContext } from "@connectrpc/connect";
import { Operations } from "../../gen/google/longrunning/operations_pb.js";
import { OrderService } from "../../gen/orders/v1/orders_pb.js";
import { Exports } from "./exports.js";
import { Quota } from "./quota.js";
import { Shop } from "./shop.js";
import { Tokens } from "./tokens.js";

/** The API's state. Servers that share one are replicas. */
export interface Backend {
  shop: Shop;
  exports: Exports;
  tokens: Tokens;
  quota: Quota;
}

export function createBackend(): Backend {
  return { shop: new Shop(), exports: new Exports(), tokens: new Tokens(), quota: new Quota() };
}

/** Connects the API's methods to a backend. */
export function routes(router: ConnectRouter, backend: Backend): void {
  const admit = (context: HandlerContext): Backend => {
    backend.tokens.require(context);
    backend.quota.spend(context);
    return backend;
  };
  router.service(OrderService, {
    createToken({ clientSecret }) {
      const { token, expiresAt } = backend.tokens.issue(clientSecret);
      return { accessToken: token, expireTime: timestampFromMs(expiresAt) };
    },
    getOrder: ({ name }, context) => admit(context).shop.get(name),
    listOrders: ({ pageSize, pageToken }, context) => admit(context).shop.list(pageSize, pageToken),
    createOrder: ({ order = { sku: "", quantity: 0 }, requestId }, context) =>
      admit(context).shop.create(order, requestId),
    cancelOrder: ({ name }, context) => admit(context).shop.cancel(name),
    watchOrders: ({ afterRevision }, context) =>
      admit(context).shop.watch(afterRevision, context.signal),
    exportOrders({ requestId }, context) {
      const { exports, shop } = admit(context);
      return exports.start(shop.all(), requestId);
    },
  });
  router.service(Operations, {
    getOperation: ({ name }, context) => admit(context).exports.get(name),
    cancelOperation({ name }, context) {
      admit(context).exports.cancel(name);
      return {};
    },
  });
}
