import type { Client } from "@connectrpc/connect";
import type { BenchService } from "../../../gen/bench/v1/bench_pb.js";
import { type BenchClient, countOf, request } from "../worker.js";

export function benchClient(client: Client<typeof BenchService>): BenchClient {
  return {
    get: async () => Number((await client.getItem(request)).inStock),
    list: async () => (await client.listItems(request)).items.length,
    watch: (count) => countOf(client.watchItems({ ...request, count })),
  };
}
