import { createServer, type IncomingHttpHeaders, type RequestListener } from "node:http";
import { cors } from "protokeel";
import { echoAdapter, type Handlers } from "../../support/echo-server.js";
import { listen } from "../../support/listen.js";

/** Serves the echo service to a page's origin, with CORS from the package's lists and no more. */
export async function startCorsEcho(origin: string, handlers: Handlers = {}) {
  const { adapter, calls } = echoAdapter(handlers);
  /** Each request that is not a preflight, whether or not it reached the service. */
  const requests: { header: IncomingHttpHeaders; at: number }[] = [];
  const faults: RequestListener[] = [];
  let keepAlive = false;

  const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    response.setHeader("access-control-allow-origin", origin);
    if (!keepAlive) response.setHeader("connection", "close");
    if (request.method === "OPTIONS") {
      response.setHeader("access-control-allow-methods", cors.allowedMethods.join());
      response.setHeader("access-control-allow-headers", cors.allowedHeaders.join());
      response.setHeader("access-control-max-age", "600");
      response.writeHead(204).end();
      return;
    }
    response.setHeader("access-control-expose-headers", cors.exposedHeaders.join());
    requests.push({ header: request.headers, at: performance.now() });
    const fault = faults.shift();
    if (fault) request.resume().on("end", () => fault(request, response));
    else adapter(request, response);
  });
  return {
    ...(await listen(server)),
    calls,
    requests,
    sent: (name: string) => requests.map(({ header }) => header[name]),
    /** Has the next requests read whole and then answered by `fault`, in place of the service. */
    failNext(times: number, fault: RequestListener) {
      faults.push(...Array(times).fill(fault));
    },
    /**
     * Lets connections be reused. Chromium resends a request that fails on a reused one, so only
     * without this is each request one attempt of the client's.
     */
    keepAlive() {
      keepAlive = true;
    },
  };
}

export const reset: RequestListener = (request) => request.socket.resetAndDestroy();

export const reply =
  (status: number, headers = {}, body = ""): RequestListener =>
  (_, response) =>
    response.writeHead(status, headers).end(body);
