// What a bad network or a gateway does to a request, for the demo and the tour.
import type { Fault } from "./server.js";

/** The connection is reset before the API sees the request. */
export const dropConnection: Fault = (request) => request.socket.resetAndDestroy();

/** A gateway turns the request away for a second. */
export const rateLimit: Fault = (_request, response) =>
  response.writeHead(429, { "retry-after": "1", "content-type": "text/plain" }).end("Slow down");

/** A gateway finds no server behind it. */
export const unavailable: Fault = (_request, response) => response.writeHead(503).end();

/** The request is never answered. */
export const stall: Fault = () => {};

/** The API does the work, and the connection is reset as it starts to reply. */
export const loseReply: Fault = (request, response, serve) => {
  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => typeof response;
  response.writeHead = (...args: unknown[]) => {
    request.socket.resetAndDestroy();
    return writeHead(...args);
  };
  serve();
};
