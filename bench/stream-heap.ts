// Reads a stream of a million messages, and fails if the heap grows with them. Needs --expose-gc.
import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import type { Server } from "node:net";
import { Readable, type Writable } from "node:stream";
import { create, toBinary } from "@bufbuild/protobuf";
import { type ClientOptions, createClient } from "protokeel";
import { EchoService, NoteSchema } from "../gen/protokeel/test/v1/test_pb.js";
import { checkFlatHeap } from "./flat-heap.js";
import { listen } from "./listen.js";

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

async function measure(name: string, server: Server, options: ClientOptions): Promise<void> {
  server.on("request", (request, response) =>
    flood(response.writeHead(200, { "content-type": request.headers["content-type"] })),
  );
  const client = createClient(EchoService, { baseUrl: await listen(server), ...options });
  await checkFlatHeap(name, client.watch({}));
  client.close();
  server.close();
}

await measure("gRPC on HTTP/2", createHttp2Server(), { protocol: "grpc" });
await measure("Connect on HTTP/1.1", createServer(), {});
await measure("gRPC-Web on fetch", createServer(), { protocol: "grpc-web", fetch });
