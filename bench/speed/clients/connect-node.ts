// Bare, or with a second argument the same token and deadline as ours, given by hand.
import { createClient, type Interceptor } from "@connectrpc/connect";
import { createGrpcTransport } from "@connectrpc/connect-node";
import { BenchService } from "../../../gen/bench/v1/bench_pb.js";
import { baseUrl, serve, timeoutMs, token } from "../worker.js";
import { benchClient } from "./connect-style.js";

const addToken: Interceptor = (next) => (request) => {
  request.header.set("authorization", `Bearer ${token}`);
  return next(request);
};
const more = process.argv[3] ? { interceptors: [addToken], defaultTimeoutMs: timeoutMs } : {};
await serve(benchClient(createClient(BenchService, createGrpcTransport({ baseUrl, ...more }))));
