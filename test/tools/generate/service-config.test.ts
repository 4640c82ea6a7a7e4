// test/system/java.test.ts gives such configs to grpc-java.
import { expect, test } from "vitest";
import { describeApi } from "../../../src/tools/generate/api.js";
import { generateServiceConfig } from "../../../src/tools/generate/service-config/index.js";
import type { Inputs } from "../../../src/tools/schema/source-location.js";
import { compile, head, withOverlay } from "../inspect/support.js";

const M = "option (protokeel.v1.method)";
const safe = "option idempotency_level = NO_SIDE_EFFECTS;";
const schema = compile(String.raw`${head}
message In { string page_token = 1; int64 at = 2; }
message Keyed { string request_id = 1 [(google.api.field_info).format = UUID4]; }
message Page { repeated In things = 1; string next_page_token = 2; }
service Shop {
  rpc Get(In) returns (In) { ${safe} }
  rpc Cancel(In) returns (In);
  rpc Once(In) returns (In) { ${safe} ${M}.retry.max_attempts = 1; }
  rpc Watch(In) returns (stream In) { ${safe} ${M}.resumption = { from: "at" to: "at" }; }

  rpc Create(Keyed) returns (In);
  rpc Charge(In) returns (In) { ${M} = { idempotency_key: { header: "Key" } hedging: { delay_ms: 5 } }; }
  rpc Restated(In) returns (In) { ${M} = { idempotency_key: { header: "Key" } idempotent: true }; }
  rpc Denied(In) returns (In) { ${safe} ${M}.idempotent = false; }
  rpc Read(Keyed) returns (In) { ${safe} }
  rpc Vouched(Keyed) returns (In) { ${M}.idempotent = true; }

  rpc Extreme(In) returns (In) {
    ${safe}
    ${M} = {
      timeout_ms: 9223372036854775807 attempt_timeout_ms: 250
      retry: { max_attempts: 9 initial_backoff_ms: 0 backoff_multiplier: inf codes: [CODE_CANCELLED, CODE_CANCELLED] }
    };
  }
  rpc Hedged(In) returns (In) { ${safe} ${M} = { timeout_ms: 1005 hedging: { delay_ms: 0 max_attempts: 7 } }; }
  rpc List(In) returns (Page) { ${M}.scopes = "<b>[a](b)\x1b"; }
  rpc LogIn(In) returns (In) { ${M}.public = true; }
  rpc Export(In) returns (google.longrunning.Operation) { option (google.longrunning.operation_info).response_type = "Page"; }
}
`);

function generated(inputs: Inputs = { schema }) {
  const notes: string[] = [];
  const options = {
    version: "0.1.0",
    goImports: new Map(),
    note: (line: string) => notes.push(line),
  };
  const files = generateServiceConfig(describeApi(inputs), options);
  const config = JSON.parse(files.get("service-config.json"));
  const readme = files.get("README.md");
  const entry = (method: string) => {
    const { name: _, ...rest } = config.methodConfig.find(({ name }) => name[0].method === method);
    return rest;
  };
  const gaps = (method: string) => readme.split(`### shop.v1.Shop/${method}\n`)[1]?.split("###")[0];
  return { config, notes, entry, gaps };
}

const { config, notes, entry, gaps } = generated();
const retryPolicy = {
  maxAttempts: 4,
  initialBackoff: "0.100000000s",
  maxBackoff: "10s",
  backoffMultiplier: 2,
  retryableStatusCodes: ["UNAVAILABLE"],
};

test.each([
  ["a safe method is retried", "Get", { timeout: "30s", retryPolicy }],
  ["an unsafe method has only its deadline", "Cancel", { timeout: "30s" }],
  ["one attempt is no retry policy", "Once", { timeout: "30s" }],
  ["a stream has no deadline", "Watch", { retryPolicy }],
  ["a request_id does not make a method safe", "Create", { timeout: "30s" }],
  ["a key in a header does not allow hedging", "Charge", { timeout: "30s" }],
  ["an idempotent beside a key is taken to rest on it", "Restated", { timeout: "30s" }],
  ["a method that is safe without its key is retried", "Read", { timeout: "30s", retryPolicy }],
  ["an idempotent apart from the key counts", "Vouched", { timeout: "30s", retryPolicy }],
  ["an operation's polls are retried", "GetOperation", { timeout: "30s", retryPolicy }],
])("%s", (_, method, expected) => {
  expect(entry(method)).toEqual(expected);
});

test("an overlay's key does not make a method safe, and its idempotent does", () => {
  const overlay = `policies:
  shop.v1.Shop: { idempotencyKey: { header: Key } }
  shop.v1.Shop/Create: { idempotent: true }
`;
  const { entry } = generated(withOverlay(schema, overlay));
  expect(["Get", "Cancel", "Denied", "Create"].filter((name) => entry(name).retryPolicy)).toEqual([
    "Get",
    "Create",
  ]);
});

test("values beyond gRPC's limits are brought within them", () => {
  expect(entry("Extreme")).toEqual({
    timeout: "2147483647s",
    retryPolicy: {
      maxAttempts: 5,
      initialBackoff: "0.010000000s",
      maxBackoff: "0.010000000s",
      backoffMultiplier: 1e9,
      retryableStatusCodes: ["CANCELLED"],
    },
  });
});

test("hedging takes the place of retries", () => {
  expect(entry("Hedged")).toEqual({
    timeout: "1.005000000s",
    hedgingPolicy: { maxAttempts: 5, hedgingDelay: "0s", nonFatalStatusCodes: ["UNAVAILABLE"] },
  });
});

test("each method has one entry, even if Operations is among the API's own services", () => {
  const services = [
    ...schema.services,
    schema.registry.getService("google.longrunning.Operations"),
  ];
  const names = services.flatMap(({ typeName, methods }) =>
    methods.map(({ name }) => [{ service: typeName, method: name }]),
  );
  for (const { methodConfig } of [config, generated({ schema: { ...schema, services } }).config])
    expect(methodConfig.map(({ name }) => name)).toEqual(names);
});

test("throttling stops retries after as many failures as the budget has tokens", () => {
  expect(config.retryThrottling).toEqual({ maxTokens: 200, tokenRatio: 0.2 });
});

test.each([
  ["Create", "not retried: it is safe only with a key in the field request\\_id"],
  ["Read", "No idempotency key"],
  ["Extreme", "5 attempts, not 9"],
  ["Extreme", "10 ms before its first retry, not 0"],
  ["Extreme", "not retried after a network fault"],
  ["Extreme", "not cut off after 250 ms"],
  ["Hedged", "have no hedging"],
  ["Watch", "If the stream breaks"],
  ["List", "For more things"],
  ["List", "need: \\<b\\>\\[a\\](b)."],
  ["LogIn", "without credentials"],
  ["Export", "Poll its operation"],
])("the README says of %s: %s", (method, words) => {
  expect(gaps(method)).toContain(words);
});

test("a method that loses nothing is not listed", () => {
  expect([gaps("Get"), gaps("Cancel")]).toEqual([undefined, undefined]);
});

test("only a short timeout gets the warning about grpcio", () => {
  const warningsOf = (lines: string[]) => lines.filter((line) => line.includes("grpcio"));
  expect(warningsOf(notes)).toEqual([
    expect.stringMatching(/calls of Shop\/Hedged may fail.*timeout=/),
  ]);
  const patient = compile(`${head} message M {} service S { rpc Get(M) returns (M); }`);
  expect(warningsOf(generated({ schema: patient }).notes)).toEqual([]);
});

test("the notes have a line for each kind of loss, with the first few methods", () => {
  expect(notes).toContain(
    "  retries that need an idempotency key: Shop/Create, Shop/Charge, Shop/Restated",
  );
  const scoped = generated(withOverlay(schema, "policies:\n  shop.v1.Shop: { scopes: read }\n"));
  expect(scoped.notes).toContain("  scopes: Shop/Get, Shop/Cancel, Shop/Once and 11 more");
});
