import { once } from "node:events";
import * as http from "node:http";
import * as http2 from "node:http2";
import * as net from "node:net";
import { messageOf } from "../../core/errors/failure.js";
import { errorCode } from "../files/error-code.js";
import { InputError } from "../files/input-error.js";
import { Exchange } from "../scripted-server/exchange.js";
import type { Request } from "../scripted-server/listener.js";

const loopback = "127.0.0.1";
const http2Start = "PRI ";
const tlsHandshake = 0x16;

const listenWords: Record<string, string> = {
  EADDRINUSE: "it is in use; choose another, or leave out --port for a free one",
  EACCES: "permission is denied",
};

/** Serves HTTP/1.1 and cleartext HTTP/2 on one loopback port, by how each connection starts. */
export async function listen(
  port: number,
  handle: (request: Request, exchange: Exchange) => unknown,
  log: (line: string) => void,
): Promise<{ url: string; close(): Promise<void> }> {
  // By the client's address, since on HTTP/2 `request.socket` is a stand-in that cannot be reset.
  const sockets = new Map<string, net.Socket>();
  const keyOf = (socket: net.Socket): string => `${socket.remoteAddress}:${socket.remotePort}`;
  const onRequest = (
    request: Request,
    response: http.ServerResponse | http2.Http2ServerResponse,
  ): void => {
    const socket = sockets.get(keyOf(request.socket));
    if (socket) handle(request, new Exchange(response, socket));
  };
  const version1 = http.createServer(onRequest);
  const version2 = http2.createServer({ maxSessionMemory: 1000 }, onRequest);

  const server = net.createServer({ noDelay: true }, (socket) => {
    const key = keyOf(socket);
    sockets.set(key, socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(key));
    const sniff = (): void => {
      const start: Buffer | null = socket.read(http2Start.length);
      if (!start) return;
      socket.off("readable", sniff);
      if (start.length < http2Start.length || start[0] === tlsHandshake) {
        if (start[0] === tlsHandshake) log("a client tried TLS; give it the URL with http://");
        socket.destroy();
        return;
      }
      socket.unshift(start);
      (`${start}` === http2Start ? version2 : version1).emit("connection", socket);
    };
    socket.on("readable", sniff);
  });
  try {
    await once(server.listen(port, loopback), "listening");
  } catch (error) {
    const why = listenWords[errorCode(error) ?? ""] ?? messageOf(error);
    throw new InputError(`cannot listen on port ${port}: ${why}`, { cause: error });
  }
  server.on("error", (error) => log(`a connection failed: ${error.message}`));
  return {
    url: `http://${loopback}:${(server.address() as net.AddressInfo).port}`,
    close() {
      for (const socket of sockets.values()) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
