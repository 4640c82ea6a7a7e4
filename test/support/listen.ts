import type { AddressInfo, Server, Socket } from "node:net";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Starts a server on loopback, or on a Unix socket, and stops it when the test ends. */
export async function listen(server: Server, at: number | string = 0) {
  const sockets = new Set<Socket>();
  let connections = 0;
  server.on("connection", (socket) => {
    connections++;
    sockets.add(socket);
    socket.on("close", () => sockets.delete(socket)).on("error", () => {});
  });
  await new Promise<void>((resolve) =>
    typeof at === "string" ? server.listen(at, resolve) : server.listen(at, "127.0.0.1", resolve),
  );
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise<void>((resolve) => server.close(() => resolve()));
  };
  onTestFinished(stop);
  const { port } = server.address() as AddressInfo;
  return { port, url: `http://127.0.0.1:${port}`, sockets, stop, connections: () => connections };
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const { port, stop } = await listen(createServer());
  await stop();
  return port;
}
