// With a cached token, retries and a deadline. Its second argument says what lies beneath.
import { createGrpcTransport } from "@connectrpc/connect-node";
import { type ClientOptions, cachedToken, createClient } from "protokeel";
import { BenchService } from "../../../gen/bench/v1/bench_pb.js";
import { baseUrl, serve, timeoutMs, token } from "../worker.js";
import { benchClient } from "./connect-style.js";

const beneath: ClientOptions =
  process.argv[3] === "connect-node"
    ? { transport: createGrpcTransport({ baseUrl }) }
    : { baseUrl, protocol: "grpc" };
const auth = cachedToken(() => ({ token, expiresAt: Date.now() + 3_600_000 }));
const policies = { "bench.v1.BenchService/WatchItems": { timeoutMs } };
await serve(benchClient(createClient(BenchService, { ...beneath, auth, timeoutMs, policies })));
