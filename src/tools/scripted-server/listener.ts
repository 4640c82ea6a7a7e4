import { once } from "node:events";
import * as http from "node:http";
import * as http2 from "node:http2";
import * as net from "node:net";
import { issue } from "./certificates.js";
import { corsHeaders, Exchange } from "./exchange.js";

export type Request = http.IncomingMessage | http2.Http2ServerRequest;
export type Handler = (request: Request, exchange: Exchange) => Promise<void>;

const loopback = "127.0.0.1";

/** An HTTP server on loopback whose handler can reach the socket beneath each request. */
export class Listener {
  /** What the handler threw, if anything: a bug, or a script that Node cannot send. */
  error?: unknown;
  readonly #server: net.Server;
  readonly #sockets = new Map<number | undefined, net.Socket>();

  constructor(kind: "1.1" | "2" | "untrusted", handler: Handler, onConnection?: () => void) {
    this.#server = createServer(kind)
      .on("sessionError", () => {})
      .on("connection", (socket: net.Socket) => {
        const { remotePort } = socket;
        this.#sockets.set(remotePort, socket);
        socket.on("error", () => {}).on("close", () => this.#sockets.delete(remotePort));
        onConnection?.();
      })
      .on("request", (request: Request, response: http.ServerResponse) => {
        // On HTTP/2, `request.socket` is a stand-in that cannot be reset.
        const socket = this.#sockets.get(request.socket.remotePort);
        if (!socket) return;
        const exchange = new Exchange(response, socket);
        (request.method === "OPTIONS" ? preflight : handler)(request, exchange).catch((error) => {
          this.error ??= error;
          socket.destroy();
        });
      });
  }

  async listen(port = 0): Promise<number> {
    await once(this.#server.listen(port, loopback), "listening");
    return (this.#server.address() as net.AddressInfo).port;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets.values()) socket.destroy();
  }
}

function createServer(kind: "1.1" | "2" | "untrusted"): net.Server {
  if (kind === "1.1") return http.createServer();
  if (kind === "2") return http2.createServer({ maxSessionMemory: 1000 });
  const { cert, key } = issue("untrusted.test", issue("Unknown authority"));
  return http2.createSecureServer({ cert, key, allowHTTP1: true });
}

const preflight: Handler = async (request, exchange) => {
  exchange.start(204, {
    ...corsHeaders,
    "access-control-allow-methods": `${request.headers["access-control-request-method"] ?? "POST"}`,
    "access-control-allow-headers": `${request.headers["access-control-request-headers"] ?? ""}`,
    "access-control-max-age": "600",
  });
  exchange.end();
};

/**
 * Holds a port that refuses connections. A port that was merely free could go to another case
 * meanwhile. Node cannot bind without listening, so this is the near end of a connection.
 */
export async function holdPort(peerPort: number): Promise<{ port: number; release(): void }> {
  const socket = net.connect({ host: loopback, port: peerPort, localAddress: loopback });
  await once(socket, "connect");
  socket.on("error", () => {});
  return { port: socket.localPort as number, release: () => void socket.resetAndDestroy() };
}
