// Bare, on proto-loader as its own guide has it, and reading a stream by events, which is its fastest way.
import {
  type ClientReadableStream,
  credentials,
  makeClientConstructor,
  type ServiceDefinition,
} from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { baseUrl, request, serve } from "../worker.js";

type Unary<Response> = (
  given: object,
  done: (error: Error | null, response: Response) => void,
) => void;
interface Stub {
  getItem: Unary<{ inStock: boolean }>;
  listItems: Unary<{ items: unknown[] }>;
  watchItems(given: object): ClientReadableStream<unknown>;
}

const definition = loadSync("bench/proto/bench/v1/bench.proto")["bench.v1.BenchService"];
const Client = makeClientConstructor(definition as ServiceDefinition, "BenchService");
const stub = new Client(new URL(baseUrl).host, credentials.createInsecure()) as unknown as Stub;

await serve({
  get: () =>
    new Promise((resolve, reject) =>
      stub.getItem(request, (error, item) =>
        error ? reject(error) : resolve(Number(item.inStock)),
      ),
    ),
  list: () =>
    new Promise((resolve, reject) =>
      stub.listItems(request, (error, list) =>
        error ? reject(error) : resolve(list.items.length),
      ),
    ),
  watch: (count) =>
    new Promise((resolve, reject) => {
      let got = 0;
      const stream = stub.watchItems({ ...request, count });
      stream
        .on("data", () => got++)
        .on("error", reject)
        .on("end", () => resolve(got));
    }),
});
