import { once } from "node:events";
import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type ServerResponse,
} from "node:http";
import type { AddressInfo } from "node:net";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { type Backend, createBackend, routes } from "./routes.js";
import type { Tokens } from "./tokens.js";

/** Handles one request in the API's place, and may pass it on with `serve`. */
export type Fault = (request: IncomingMessage, response: ServerResponse, serve: () => void) => void;

export interface OrdersServerOptions {
  /** @default an empty shop */
  backend?: Backend;
  /** Handlers for paths beside the API. Faults do not reach them. */
  site?: ReadonlyMap<string, RequestListener>;
}

export interface OrdersServer {
  url: string;
  tokens: Tokens;
  /** Each request takes the first of these, if there is one. */
  faults: Fault[];
  /** Cuts the open connections, and goes on listening. */
  dropConnections(): void;
  close(): void;
}

/** Serves the orders API on loopback, over Connect and gRPC-Web. */
export async function startOrdersServer(
  port = 0,
  { backend = createBackend(), site }: OrdersServerOptions = {},
): Promise<OrdersServer> {
  const faults: Fault[] = [];
  const api = connectNodeAdapter({ routes: (router) => routes(router, backend) });
  const server = createServer((request, response) => {
    const page = site?.get(request.url ?? "");
    if (page) return page(request, response);
    const serve = (): void => api(request, response);
    const fault = faults.shift();
    if (fault) fault(request, response, serve);
    else serve();
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    tokens: backend.tokens,
    faults,
    dropConnections: () => server.closeAllConnections(),
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
