// grpc-java with a generated service config, against the conformance suite's scripted server.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fromJson } from "@bufbuild/protobuf";
import { afterAll, beforeAll, expect, test } from "vitest";
import { OrderService } from "../../gen/orders/v1/orders_pb.js";
import { CaseSchema } from "../../gen/protokeel/conformance/v1/case_pb.js";
import { Codec, HttpVersion, Protocol } from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { generate } from "../../src/tools/generate/generate.js";
import { loadSchema } from "../../src/tools/schema/schema.js";
import type { AttemptRecord } from "../../src/tools/scripted-server/journal.js";
import { type Stage, startStage } from "../../src/tools/scripted-server/stage.js";
import { fullName } from "../../src/tools/suite/contract.js";
import { buildCalls } from "./java/build.js";

/** A JVM that starts on a busy machine could miss the ten seconds that the protos allow. */
const patient = `
policies:
  orders.v1.OrderService: { timeoutMs: 600000 }`;

/** Policy that a service config cannot hold as it is. One field out of range and grpc-java refuses it all. */
const extremes = `${patient}
  orders.v1.OrderService/GetOrder:
    timeoutMs: 18446744073709551615
    retry: { maxAttempts: 9, initialBackoffMs: 0, maxBackoffMs: 0 }
  orders.v1.OrderService/CancelOrder:
    idempotent: true
    retry: false
    hedging: { delayMs: 20, maxAttempts: 7 }
  orders.v1.OrderService/ListOrders: { hedging: { delayMs: 0 } }
  orders.v1.OrderService/CreateToken: { retry: { backoffMultiplier: .inf, codes: [cancelled, data_loss] } }
  orders.v1.OrderService/WatchOrders: { retry: false }
`;

/** Each has a server of its own, which is unavailable so many times and then gives an order. */
const calls = {
  safe: { method: "GetOrder", config: "orders", failures: 2 },
  outage: { method: "GetOrder", config: "orders", failures: 20 },
  unsafe: { method: "CancelOrder", config: "orders", failures: 2 },
  keyed: { method: "CreateOrder", config: "orders", failures: 2 },
  control: { method: "GetOrder", config: "none", failures: 2 },
  capped: { method: "GetOrder", config: "extremes", failures: 20 },
  hedged: { method: "CancelOrder", config: "extremes", failures: 20 },
};

const folder = mkdtempSync(join(tmpdir(), "protokeel-java-"));
const stages: Stage[] = [];
const seen = {} as Record<keyof typeof calls, { outcome: string; attempts: AttemptRecord[] }>;

function write(name: string, content: string) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function writeConfigs() {
  const schema = loadSchema(join(import.meta.dirname, "../../examples/orders/proto"));
  const config = (policy: string) =>
    generate(schema, { lang: ["service-config"], policy }, () => {})
      .get("service-config")
      .get("service-config.json");
  return {
    none: "",
    orders: write("orders.json", config(write("patient.yaml", patient))),
    extremes: write("extremes.json", config(write("extremes.yaml", extremes))),
  };
}

function startServer(failures: number) {
  const attempts = [
    { times: failures, reply: { status: { code: "CODE_UNAVAILABLE" } } },
    { reply: { messages: [{ fields: { name: "orders/1" } }] } },
  ];
  return startStage(
    fromJson(CaseSchema, { attempts }),
    { protocol: Protocol.GRPC, codec: Codec.PROTO, httpVersion: HttpVersion.HTTP_VERSION_2 },
    (name) => OrderService.methods.find((method) => fullName(method) === name),
  );
}

beforeAll(async () => {
  const configs = writeConfigs();
  const runCalls = await buildCalls(folder);
  const args: string[] = [];
  for (const { method, config, failures } of Object.values(calls)) {
    stages.push(await startServer(failures));
    args.push(new URL(stages.at(-1).baseUrl).host, method, configs[config]);
  }
  const outcomes = await runCalls(args);
  for (const [i, name] of Object.keys(calls).entries()) {
    const { attempts } = stages[i].journal;
    expect(stages[i].error()).toBeUndefined();
    expect(attempts.flatMap(({ violations }) => violations)).toEqual([]);
    seen[name] = { outcome: outcomes[i], attempts };
  }
});

afterAll(() => {
  for (const stage of stages) stage.close();
  rmSync(folder, { recursive: true, force: true });
});

test.each([
  ["the safe method is retried until it succeeds", "safe", "orders/1", 3],
  ["the safe method gets the policy's four attempts and no more", "outage", "UNAVAILABLE", 4],
  ["the unsafe method is not retried", "unsafe", "UNAVAILABLE", 1],
  ["a method that is safe only with a generated key is not retried", "keyed", "UNAVAILABLE", 1],
  ["without the config, the safe method is not retried", "control", "UNAVAILABLE", 1],
  ["policy beyond gRPC's limits is accepted, with five attempts", "capped", "UNAVAILABLE", 5],
  ["a method with hedging and no retries is hedged", "hedged", "UNAVAILABLE", 5],
])("%s", (_, name, outcome, count) => {
  const path = `/orders.v1.OrderService/${calls[name].method}`;
  expect(seen[name].attempts.map((attempt) => attempt.path)).toEqual(Array(count).fill(path));
  expect(seen[name].outcome).toBe(outcome);
});

test("the config gives a call the service's deadline", () => {
  expect(seen.unsafe.attempts[0].timeoutMs).toBeLessThanOrEqual(600_000);
  expect(seen.unsafe.attempts[0].timeoutMs).toBeGreaterThan(30_000);
  expect(seen.control.attempts[0].timeoutMs).toBeUndefined();
});
