import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { echoAdapter } from "./echo-server.js";
import { listen } from "./listen.js";

/**
 * Gives the first requests to `faults`, in order, and the rest to the echo service. A fault runs
 * once the whole request has arrived.
 */
export async function startFaulty(httpVersion, faults, handlers = {}) {
  const { adapter } = echoAdapter(handlers);
  const requests = [];
  const onRequest = (request, response) => {
    const fault = faults[requests.length];
    const seen = { headers: request.headers, at: performance.now(), body: Buffer.alloc(0) };
    requests.push(seen);
    if (!fault) return adapter(request, response);
    request.stream?.on("error", () => {});
    request.on("data", (chunk) => {
      seen.body = Buffer.concat([seen.body, chunk]);
    });
    request.on("end", () => fault({ request, response, sockets: listening.sockets }));
  };
  const server = httpVersion === "2" ? createHttp2Server(onRequest) : createServer(onRequest);
  const listening = await listen(server.on("sessionError", () => {}));
  return { ...listening, requests };
}

export const reset = ({ sockets }) => {
  for (const socket of sockets) socket.resetAndDestroy();
};

export const hangUp = ({ sockets }) => {
  for (const socket of sockets) socket.end();
};

export const hang = () => {};

export const page =
  (status, headers = {}, body = "<html>Page text</html>") =>
  ({ response }) =>
    response.writeHead(status, { "content-type": "text/html", ...headers }).end(body);

/** Starts a reply in the request's own content type, sends `bytes`, and then does `next`. */
export const partly =
  (bytes, next, headers = {}) =>
  (context) => {
    const { request, response } = context;
    response.writeHead(200, { "content-type": request.headers["content-type"], ...headers });
    response.write(Buffer.from(bytes), () => setTimeout(next, 20, context));
  };

export const finish = ({ response }) => response.end();
