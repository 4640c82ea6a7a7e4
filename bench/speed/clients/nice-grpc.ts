// With its retry middleware, on the code that ts-proto generates. The runner makes that code.
import { resolve } from "node:path";
import { type CompatServiceDefinition, createChannel, createClientFactory } from "nice-grpc";
import { retryMiddleware } from "nice-grpc-client-middleware-retry";
import { baseUrl, serve } from "../worker.js";
import { benchClient } from "./connect-style.js";

const generated = await import(resolve(".cache/bench/ts-proto.js"));
const definition: CompatServiceDefinition = generated.BenchServiceDefinition;
const client = createClientFactory()
  .use(retryMiddleware)
  .create(definition, createChannel(baseUrl));
await serve(benchClient(client as never));
