import { connect, createServer } from "node:net";
import { listen } from "../../support/listen.js";

const frameHeadSize = 9;
const headersFrame = 1;

/**
 * A TCP proxy to an HTTP/2 server on loopback that can lose a reply. It cuts the connection as the
 * reply begins, so the server has done the work and the client hears nothing of it.
 */
export async function startLossyProxy(port: number) {
  let armed = false;
  let cuts = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: "127.0.0.1", port, noDelay: true });
    upstream.on("error", () => {}).on("close", () => client.destroy());
    client.on("close", () => upstream.destroy()).pipe(upstream);
    let pending = Buffer.alloc(0);
    upstream.on("data", (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= frameHeadSize && !client.destroyed) {
        const size = frameHeadSize + pending.readUIntBE(0, 3);
        if (pending.length < size) return;
        if (armed && pending[3] === headersFrame) {
          armed = false;
          cuts++;
          client.resetAndDestroy();
          return;
        }
        client.write(pending.subarray(0, size));
        pending = pending.subarray(size);
      }
    });
  });
  const { url } = await listen(server);
  return {
    url,
    cuts: () => cuts,
    loseNextReply() {
      armed = true;
    },
  };
}
