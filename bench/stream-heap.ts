// Reads a stream of a million messages, and fails if the heap grows with them. Needs --expose-gc.
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import type { AddressInfo, Server } from "node:net";
import { Readable, type Writable } from "node:stream";
import { create, toBinary } from "@bufbuild/protobuf";
import { type ClientOptions, createClient } from "protokeel";
import { EchoService, NoteSchema } from "../gen/protokeel/test/v1/test_pb.js";

const messages = 1_000_000;
const warmUp = 100_000;
/** Keeping even 8 bytes for each message would pass this. */
const maxRatio = 1.25;

const note = toBinary(NoteSchema, create(NoteSchema, { text: "x".repeat(90) }));
const batch = Buffer.concat(Array(100).fill(Buffer.from([0, 0, 0, 0, note.length, ...note])));

/** Sends the same encoded messages without end, so that the server's heap is flat by design. */
function flood(response: Writable): void {
  new Readable({
    read() {
      this.push(batch);
    },
  }).pipe(response);
}

function liveBytes(): number {
  if (!globalThis.gc) throw new Error("run this with node --expose-gc");
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

async function measure(name: string, server: Server, options: ClientOptions): Promise<void> {
  server.on("request", (request, response) =>
    flood(response.writeHead(200, { "content-type": request.headers["content-type"] })),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const baseUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const client = createClient(EchoService, { baseUrl, ...options });
  let [count, early, late] = [0, 0, 0];
  for await (const _ of client.watch({})) {
    if (++count === warmUp) early = liveBytes();
    if (count < messages) continue;
    late = liveBytes();
    break;
  }
  client.close();
  server.close();
  const ratio = late / early;
  const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  console.log(
    `${name}: heap ${megabytes(early)} MB, then ${megabytes(late)} MB: ${ratio.toFixed(2)}x`,
  );
  if (count !== messages || !(ratio <= maxRatio)) process.exitCode = 1;
}

await measure("gRPC on HTTP/2", createHttp2Server(), { protocol: "grpc" });
await measure("Connect on HTTP/1.1", createServer(), {});
await measure("gRPC-Web on fetch", createServer(), { protocol: "grpc-web", fetch });
