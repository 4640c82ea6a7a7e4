import { clone } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { explain } from "../../../src/tools/inspect/explain.js";
import { explanationText } from "../../../src/tools/inspect/explain-text.js";
import { schemaOf } from "../../../src/tools/schema/schema.js";
import { compile, head, lineWith, withOverlay } from "./support.js";

const proto = String.raw`${head}
service Shop {
  option (protokeel.v1.service).timeout_ms = 1500;
  option (protokeel.v1.service).scopes = "read";
  rpc Level(In) returns (In) {
    option deprecated = true;
    option idempotency_level = IDEMPOTENT;
    option (protokeel.v1.method).retry.max_attempts = 6;
  }
  rpc List(In) returns (Page) {
    option (google.api.http) = { get: "/v1/things" };
  }
  rpc Create(Keyed) returns (In);
  rpc Charge(In) returns (In) {
    option (protokeel.v1.method) = {
      public: false
      idempotency_key: { header: "Key" }
    };
  }
  rpc Export(In) returns (google.longrunning.Operation) {
    option (google.longrunning.operation_info) = { response_type: "Page" };
    option (protokeel.v1.method).polling.multiplier = inf;
  }
}
service Odd {
  rpc List(In) returns (In) { option (protokeel.v1.method).scopes = "a\x1b[2J\u009b\u202e"; }
  rpc Refused(In) returns (In) { option (protokeel.v1.method).hedging.delay_ms = 5; }
}
message In { string page_token = 1; }
message Keyed { string request_id = 1 [(google.api.field_info).format = UUID4]; }
message Page { repeated In things = 1; string next_page_token = 2; }
`;
const schema = compile(proto);
const one = (name: string, inputs = { schema }) => explain(inputs, [name]).methods[0];
const at = (piece: string) => ({ file: "api.proto", line: lineWith(proto, piece) });
const byDefault = { source: "default", via: null, file: null, line: null };

test("the JSON has every field of the policy, and a source for each value", () => {
  expect(JSON.parse(JSON.stringify(explain({ schema }, ["Level"])))).toEqual({
    format: 1,
    methods: [
      {
        name: "shop.v1.Shop/Level",
        kind: "unary",
        ...at("rpc Level"),
        policy: {
          timeoutMs: 1500,
          attemptTimeoutMs: 0,
          retry: {
            maxAttempts: 6,
            initialBackoffMs: 100,
            maxBackoffMs: 10000,
            backoffMultiplier: 2,
            codes: ["UNAVAILABLE"],
          },
          idempotent: true,
          idempotencyKey: null,
          scopes: ["read"],
          public: false,
          hedging: null,
          resumption: null,
          paging: null,
          polling: null,
        },
        operation: null,
        sources: {
          timeoutMs: { source: "service-option", via: null, ...at("1500") },
          attemptTimeoutMs: byDefault,
          "retry.maxAttempts": { source: "method-option", via: null, ...at("max_attempts") },
          "retry.initialBackoffMs": byDefault,
          "retry.maxBackoffMs": byDefault,
          "retry.backoffMultiplier": byDefault,
          "retry.codes": byDefault,
          idempotent: { source: "annotation", via: "idempotency-level", ...at("IDEMPOTENT") },
          scopes: { source: "service-option", via: null, ...at('"read"') },
          public: byDefault,
        },
        problems: [],
      },
    ],
  });
});

test.each([
  ["Shop/List", "idempotent", "annotation", "http-get", "/v1/things"],
  ["Shop/List", "paging.items", "shape", null, "message Page"],
  ["Shop/List", "paging.pageToken", "shape", null, "message In"],
  ["Create", "idempotent", "annotation", "uuid4-request-id", "UUID4"],
  ["Create", "idempotencyKey", "annotation", "uuid4-request-id", "UUID4"],
  ["Charge", "idempotent", "method-option", "idempotency-key", '"Key"'],
  ["Charge", "idempotencyKey", "method-option", null, '"Key"'],
  ["Export", "operation.result", "annotation", "operation-info", "response_type"],
])("%s has its %s from: %s, %s", (name, path, source, via, piece) => {
  expect(one(name).sources[path]).toEqual({ source, via, ...at(piece) });
});

test("a value from an overlay has the overlay's line", () => {
  const overlay =
    "policies:\n  shop.v1.Shop:\n    timeout_ms: 7\n  shop.v1.Shop/Level:\n    retry: false\n";
  const { policy, sources } = one("Level", withOverlay(schema, overlay));
  expect(policy).toMatchObject({ timeoutMs: 7, retry: { maxAttempts: 1 } });
  expect(sources).toMatchObject({
    timeoutMs: { source: "service-overlay", file: "overlay.yaml", line: 3 },
    "retry.maxAttempts": { source: "method-overlay", file: "overlay.yaml", line: 5 },
  });
});

test("an infinite multiplier stays a number in JSON", () => {
  expect(JSON.parse(JSON.stringify(one("Export"))).policy.polling.multiplier).toBe(
    Number.MAX_VALUE,
  );
});

test("descriptors without source info give files and no lines", () => {
  const protos = [...schema.registry.files].map(({ proto }) =>
    Object.assign(clone(FileDescriptorProtoSchema, proto), { sourceCodeInfo: undefined }),
  );
  const explanation = explain({ schema: schemaOf(protos, ["api.proto"]) }, ["Level"]);
  expect(explanation.methods[0].sources.timeoutMs).toMatchObject({ file: "api.proto", line: null });
  expect(explanationText(explanation)).toContain("service option, api.proto\n");
});

test("the text has a row for each origin of a setting, and none for what is off", () => {
  expect(explanationText(explain({ schema }, ["Level"])).replace(/ {2,}/g, "|")).toBe(
    `shop.v1.Shop/Level|(unary, api.proto:5)
|timeout|1500 ms|service option, api.proto:3
|idempotent|yes|annotation (idempotency_level), api.proto:7
|retry|6 attempts|method option, api.proto:8
|wait 100 ms, x2, cap 10 s, UNAVAILABLE|default
|scopes|read|service option, api.proto:4
`,
  );
});

test("a refused method has problems in place of a policy, and the others are still explained", () => {
  const explanation = explain({ schema });
  expect(explanation.methods.filter(({ policy }) => policy)).toHaveLength(6);
  expect(explanation.methods.at(-1)).toMatchObject({
    policy: null,
    problems: [{ rule: "hedging-unsafe", ...at("rpc Refused") }],
  });
  expect(explanationText(explanation)).toMatch(/error: .* \[hedging-unsafe\]\n$/);
});

test("control characters from a proto are shown as escapes", () => {
  expect(explanationText(explain({ schema }, ["Odd/List"]))).toContain(
    String.raw` a\u001b[2J\u009b\u202e `,
  );
});

test.each([
  [["Odd"], ["Odd/List", "Odd/Refused"]],
  [
    ["shop.v1.Odd", "Refused"],
    ["Odd/List", "Odd/Refused"],
  ],
  [["List"], ["Shop/List", "Odd/List"]],
  [["Shop.List"], ["Shop/List"]],
  [["/shop.v1.Shop/List"], ["Shop/List"]],
  [["GetOperation"], ["Operations/GetOperation"]],
])("the names %j choose %j", (names, chosen) => {
  expect(explain({ schema }, names).methods.map(({ name }) => name.replace(/.*\./, ""))).toEqual(
    chosen,
  );
});

test.each([
  ["Chrage", "Charge"],
  ["hop", "Shop"],
  ["shop.v1.Shop/Levle", "shop.v1.Shop/Level"],
])("the misspelt name %s gets the nearest, %s", (given, nearest) => {
  expect(() => explain({ schema }, [given])).toThrow(`did you mean ${nearest}?`);
});
