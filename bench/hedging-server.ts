// The server of hedging.ts, in a process of its own. Its argument is how long a slow reply takes.
import { createHash } from "node:crypto";
import { createServer } from "node:http2";
import { setTimeout as sleep } from "node:timers/promises";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { OrderService } from "../gen/orders/v1/orders_pb.js";
import { listen } from "./listen.js";

const seed = 1;
const slowShare = 0.05;
const slowMs = Number(process.argv[2]);

/** Draws for each attempt on its own, and the same whatever order they arrive in. */
function isSlow(name: string, attempt: string | null): boolean {
  const draw = createHash("sha256").update(`${seed} ${name} ${attempt}`).digest().readUInt32BE();
  return draw / 2 ** 32 < slowShare;
}

const api = connectNodeAdapter({
  routes: (router) =>
    router.rpc(OrderService.method.getOrder, async ({ name }, { requestHeader, signal }) => {
      if (name && isSlow(name, requestHeader.get("grpc-previous-rpc-attempts"))) {
        await sleep(slowMs, undefined, { signal });
      }
      return { name };
    }),
});

process.on("disconnect", () => process.exit());
process.send?.(await listen(createServer(api)));
