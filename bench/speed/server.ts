// A gRPC server that costs as little as Node allows: every reply is encoded before it starts.
// It prints its URL, and ends when its standard input does.
import { createServer, type ServerHttp2Stream } from "node:http2";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { ItemListSchema, ItemRequestSchema, ItemSchema } from "../../gen/bench/v1/bench_pb.js";
import { toFrame } from "../../src/transports/grpc/to-frame.js";
import { listen } from "../listen.js";
import { listLength } from "./scenarios.js";

const item = create(ItemSchema, {
  name: "shops/17/items/482913",
  title: "Enamel mug, dark blue, 350ml",
  revision: 9_182_736n,
  quantity: 412,
  inStock: true,
  price: { currency: "EUR", amount: 12.5 },
  tags: ["kitchen", "new"],
});
const one = toFrame(toBinary(ItemSchema, item));
const list = toFrame(
  toBinary(ItemListSchema, create(ItemListSchema, { items: Array(listLength).fill(item) })),
);
if (one.length !== 5 + 93) throw new Error(`an item must be 93 bytes, and is ${one.length - 5}`);
const batchLength = 160;
const batch = Buffer.concat(Array(batchLength).fill(one));

function sendItems(stream: ServerHttp2Stream, count: number): void {
  for (let left = count; left > batchLength; left -= batchLength) {
    if (stream.write(batch)) continue;
    stream.once("drain", () => sendItems(stream, left - batchLength));
    return;
  }
  stream.end(batch.subarray(0, (count % batchLength || batchLength) * one.length));
}

const head = { ":status": 200, "content-type": "application/grpc+proto" };
const server = createServer({ maxSessionMemory: 1000 }).on(
  "stream",
  (stream, { ":path": path = "" }) => {
    stream
      .on("error", () => {})
      .on("wantTrailers", () => stream.sendTrailers({ "grpc-status": "0" }));
    stream.once("data", (request: Buffer) => {
      stream.respond(head, { waitForTrailers: true });
      if (path.endsWith("WatchItems"))
        sendItems(stream, fromBinary(ItemRequestSchema, request.subarray(5)).count);
      else stream.end(path.endsWith("GetItem") ? one : list);
    });
  },
);
console.log(await listen(server));
process.stdin.resume().on("end", () => process.exit());
