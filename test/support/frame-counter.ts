import { connect, createServer } from "node:net";
import { listen } from "./listen.js";

const prefaceBytes = 24;
const rstStream = 3;

/** Passes HTTP/2 on to a port, and notes the streams that the client resets. */
export async function startFrameCounter(port: number) {
  const resetStreamIds: number[] = [];
  const proxy = createServer((client) => {
    const server = connect(port, "127.0.0.1").on("error", () => {});
    client.pipe(server).pipe(client);
    let [bytes, at] = [Buffer.alloc(0), prefaceBytes];
    client.on("close", () => server.destroy());
    client.on("data", (chunk) => {
      bytes = Buffer.concat([bytes, chunk]);
      for (; at + 9 <= bytes.length; at += 9 + bytes.readUIntBE(at, 3)) {
        if (bytes[at + 3] === rstStream) resetStreamIds.push(bytes.readUInt32BE(at + 5));
      }
    });
  });
  return { ...(await listen(proxy)), resetStreamIds };
}
