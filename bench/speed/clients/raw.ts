// The limit: node:http2 with a request encoded once, and replies that are only counted.
import { connect } from "node:http2";
import { create, toBinary } from "@bufbuild/protobuf";
import { ItemRequestSchema } from "../../../gen/bench/v1/bench_pb.js";
import { toFrame } from "../../../src/transports/grpc/to-frame.js";
import { baseUrl, request, serve } from "../worker.js";

const session = connect(baseUrl, { settings: { initialWindowSize: 2 ** 20 } });
session.on("connect", () => session.setLocalWindowSize(2 ** 24));
const encode = (count: number): Buffer =>
  toFrame(toBinary(ItemRequestSchema, create(ItemRequestSchema, { ...request, count })));
const body = encode(0);

/** @param itemBytes what an item takes in this reply */
function call(method: string, frame: Buffer, itemBytes: number): Promise<number> {
  return new Promise((resolve, reject) => {
    let bytes = 0;
    const path = `/bench.v1.BenchService/${method}`;
    session
      .request({
        ":method": "POST",
        ":path": path,
        "content-type": "application/grpc",
        te: "trailers",
      })
      .on("data", (chunk: Buffer) => {
        bytes += chunk.length;
      })
      .on("error", reject)
      .on("end", () => resolve(Math.floor(bytes / itemBytes)))
      .end(frame);
  });
}

await serve({
  get: () => call("GetItem", body, 98),
  list: () => call("ListItems", body, 95),
  watch: (count) => call("WatchItems", encode(count), 98),
});
