// nock and MSW replace `request` on these objects, which a named or namespace import would not see.
import http from "node:http";
import https from "node:https";
import { urlToHttpOptions } from "node:url";
import { recordOf, textOf } from "../../core/base/guards.js";
import { protocolFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { marksItsEnd } from "../protocol/http.js";
import { type Dial, fateOn } from "./dial.js";
import { copyHeaders, readBody, type SocketClient, writeBody } from "./exchange.js";
import { diagnose } from "./socket-errors.js";

/**
 * An idle socket is dropped after this long, or sooner if the server's `Keep-Alive` says so.
 * Reusing one just as the server closes it would leave an unsafe call's outcome unknown.
 */
const idleMs = 4000;

/** HTTP/1.1, over a pool of sockets that do not keep the process alive while idle. */
export function createHttp1Client(origin: URL, dial: Dial): SocketClient {
  const scheme = origin.protocol === "https:" ? https : http;
  // The agent dials by itself. These say where to, for whatever watches or mocks requests.
  const { protocol, hostname, port } = urlToHttpOptions(origin);
  const agent = Object.assign(new scheme.Agent({ keepAlive: true, timeout: idleMs }), {
    createConnection: () => dial("http/1.1"),
  });
  return {
    close: () => agent.destroy(),
    send: ({ url, method, headers, body, signal }) =>
      new Promise((resolve, reject) => {
        const request = scheme.request({
          agent,
          protocol,
          hostname,
          port,
          method,
          path: url.pathname + url.search,
          headers: { host: url.host, ...headers },
        });
        let stopped: unknown;
        let response: http.IncomingMessage | undefined;
        const classify = (error: unknown): Failure => {
          if (stopped) return stopped as Failure;
          const isParseError = textOf(recordOf(error).code)?.startsWith("HPE_");
          if (!response && isParseError) {
            return protocolFailure("not HTTP/1.1; check httpVersion and the scheme");
          }
          return diagnose(error, fateOn(request.socket));
        };
        const fail = (error: unknown): void => {
          stopped ??= error;
          reject(error);
          // A finished exchange has given its socket back to the pool.
          if (response?.complete && request.writableEnded) {
            response.resume();
            return;
          }
          response?.destroy();
          request.destroy();
        };
        signal.addEventListener("abort", () => fail(signal.reason));
        // Once there is a response, its body reports what went wrong, if anything did.
        request.on("error", (error) => reject(classify(error)));
        // A reply that switches protocols ends the request with no other event.
        request.on("close", () => {
          if (!response) reject(classify(new Error("closed with no reply")));
        });
        request.on("response", (incoming) => {
          response = incoming.on("error", () => {});
          const trailer = new Headers();
          const status = incoming.statusCode ?? 0;
          const header = copyHeaders(incoming.headers);
          resolve({
            status,
            header,
            trailer,
            endsByClosing: !marksItsEnd(status, header),
            read: readBody(incoming, classify, () => copyHeaders(incoming.trailers, trailer)),
          });
        });
        if (body && Symbol.asyncIterator in body) request.flushHeaders();
        writeBody(body, request).catch(fail);
      }),
  };
}
