import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findingsText, rules } from "../../../src/tools/inspect/findings.js";
import { loadInputs } from "../../../src/tools/inspect/inputs.js";
import { lint } from "../../../src/tools/inspect/lint.js";
import { repoRoot } from "../../support/folder.js";
import { compile, found, head, lineWith, wanted, withOverlay } from "./support.js";

const M = "option (protokeel.v1.method)";
const S = "option (protokeel.v1.service)";
const safe = "option idempotency_level = NO_SIDE_EFFECTS;";

const proto = `${head}
message In {
  string id = 1; int64 count = 2; repeated string tags = 3; oneof pick { string one = 4; }
  string page_token = 5; bytes cursor = 6; In inner = 7;
}
message Out { string id = 1; repeated In items = 2; string next_page_token = 3; Out inner = 4; }
message Rivals { repeated In later = 3; repeated In first = 1; string next_page_token = 2; }
message Two { repeated In cats = 1; repeated In dogs = 3; string next_page_token = 2; }
message Side { repeated string unreachable = 1; string next_page_token = 2; }
message Names { string names = 1; string next_page_token = 2; }

service Keys {
  rpc Missing(In) returns (In) { ${M}.idempotency_key.field = "idd"; } // want key-field: no field "idd"; did you mean id?
  rpc Number(In) returns (In) { ${M}.idempotency_key.field = "count"; } // want key-field: must be string, but is int64
  rpc List(In) returns (In) { ${M}.idempotency_key.field = "tags"; } // want key-field: repeated string
  rpc Oneof(In) returns (In) { ${M}.idempotency_key.field = "one"; } // want key-field: oneof
  rpc Upload(stream In) returns (In) { ${M}.idempotency_key.field = "id"; } // want key-field: use a header
  rpc Reserved(In) returns (In) { ${M}.idempotency_key.header = "Grpc-Timeout"; } // want key-header: Grpc-Timeout
  rpc Binary(In) returns (In) { ${M}.idempotency_key.header = "key-bin"; } // want key-header: key-bin
  rpc Spaced(In) returns (In) { ${M}.idempotency_key.header = "a b"; } // want invalid-value: a header name
  rpc Nowhere(In) returns (In) { ${M} = { idempotency_key: {} hedging: { delay_ms: 5 } }; } // want invalid-value: neither
  rpc Hedged(In) returns (In) { ${M} = { idempotency_key: { field: "zzzzzz" } hedging: { delay_ms: 5 } }; } // want key-field: zzzzzz
  rpc Good(In) returns (In) { ${M}.idempotency_key.header = "Idempotency-Key"; }
}

service Values {
  ${S}.retry.max_attempts = 0; // want invalid-value: retry.maxAttempts must be a whole number of 1 or more, got 0
  rpc Many(In) returns (In) {
    ${M} = {
      retry: {
        backoff_multiplier: 0.5 // want invalid-value: got 0.5
        codes: [CODE_UNSPECIFIED] // want invalid-value: retry.codes
      }
      scopes: "two words" // want invalid-value: one word
      idempotency_key: { field: "count" } // want key-field: int64
      idempotent: false
      hedging: { delay_ms: 5 } // want hedging-unsafe: not safe
      timeout_ms: 1000
      attempt_timeout_ms: 1000 // want limit-past-deadline: deadline of 1 s
    };
  }
  rpc Huge(In) returns (In) { ${M}.timeout_ms = 18446744073709551615; } // want invalid-value: timeoutMs
  rpc Other(In) returns (stream Out) { ${M}.resumption = { from: "" to: "id" }; } // want invalid-value: resumption.from
}

service Hedges {
  rpc Stream(In) returns (stream In) { ${safe} ${M}.hedging.delay_ms = 5; } // want hedging-stream: a stream
  rpc NoDelay(In) returns (In) { ${M}.hedging = {}; } // want hedging-no-delay: delayMs // want hedging-unsafe: twice
  rpc Late(In) returns (In) { ${safe} ${M}.hedging.delay_ms = 30000; } // want wait-past-deadline: a hedge after 30 s
  rpc Off(In) returns (In) { ${M}.hedging.max_attempts = 1; }
}

service Streams {
  rpc Unary(In) returns (In) { ${M}.resumption = { from: "id" to: "id" }; } // want resumption-fields: server streams
  rpc Both(In) returns (stream Out) {
    ${M}.resumption.from = "inner.idd"; // want resumption-fields: shop.v1.Out has no field "idd"
    ${M}.resumption.to = "tags"; // want resumption-fields: must be singular
  }
  rpc Scalar(In) returns (stream Out) { ${M}.resumption = { from: "id.x" to: "id" }; } // want resumption-fields: must be a message
  rpc Half(In) returns (stream Out) { ${M}.resumption.from = "id"; } // want resumption-fields: resumption.to: must be set
  rpc Types(In) returns (stream Out) { ${M}.resumption = { from: "id" to: "count" }; } // want resumption-fields: id is string and count is int64
  rpc Once(In) returns (stream Out) { ${M} = { resumption: { from: "id" to: "id" } retry: { max_attempts: 1 } }; } // want resumption-no-retry: never resumed
  rpc Idle(In) returns (stream Out) { ${M} = { timeout_ms: 5 resumption: { from: "id" to: "id" idle_timeout_ms: 5 } }; } // want limit-past-deadline: idleTimeoutMs
  rpc Unsafe(In) returns (stream Out) { ${M} = { resumption: { from: "inner.id" to: "id" } retry: { codes: CODE_ABORTED } }; }
}

service Lists {
  rpc Items(In) returns (Out) { ${M}.paging.items = "id"; } // want paging-fields: must be repeated
  rpc Token(In) returns (Out) { ${M}.paging.page_token = "count"; } // want paging-fields: string or bytes
  rpc Types(In) returns (Out) { ${M}.paging.page_token = "cursor"; } // want paging-fields: one type
  rpc Stream(In) returns (stream Out) { ${M}.paging = {}; } // want paging-fields: unary
  rpc NoList(In) returns (Names) { ${M}.paging = {}; } // want paging-fields: no list
  rpc Unsure(In) returns (Rivals) {} // want paging-ambiguous: later is the first list, but first has a lower number
  rpc Guess(In) returns (Two) {} // want paging-ambiguous: its pager yields cats, but the items may be dogs
  rpc ListCats(In) returns (Two) {}
  rpc Aside(In) returns (Side) { ${M}.paging = {}; } // want paging-ambiguous: no pager: unreachable is only a side list
  rpc Wanted(In) returns (Side) { ${M}.paging.items = "unreachable"; }
  rpc Sure(In) returns (Rivals) { ${M}.paging.items = "later"; }
  rpc Strings(In) returns (Names) {}
  rpc Polled(In) returns (In) { ${M}.polling.max_delay_ms = 5; } // want polling-no-operation: no effect
  rpc Start(In) returns (google.longrunning.Operation) {
    ${M}.polling.initial_delay_ms = 40000; // want wait-above-cap: cap of 30 s
    option (google.longrunning.operation_info) = { response_type: "A" metadata_type: "B" }; // want operation-type: response_type // want operation-type: metadata_type
  }
}

service Retries {
  ${S}.scopes = "read";
  rpc Final(In) returns (In) {
    ${safe}
    ${M}.retry.max_attempts = 3;
    ${M}.retry.codes = CODE_NOT_FOUND; // want retry-code: no cure for NOT_FOUND or DATA_LOSS
    ${M}.retry.codes = CODE_ABORTED;
    ${M}.retry.codes = CODE_DATA_LOSS;
  }
  rpc Unsafe(In) returns (In) { ${M}.retry.codes = CODE_ABORTED; } // want retry-unsafe: no effect
  rpc Slow(In) returns (In) { ${M} = { timeout_ms: 800 retry: { initial_backoff_ms: 1000 } }; } // want wait-past-deadline: first wait of 1 s
  rpc Lucky(In) returns (In) { ${M} = { timeout_ms: 801 retry: { initial_backoff_ms: 1000 } }; }
  rpc Brief(In) returns (In) { ${safe} ${M}.timeout_ms = 50; } // want wait-past-deadline: deadline of 50 ms
  rpc Endless(In) returns (stream In) { ${M}.retry = { initial_backoff_ms: 90000 max_backoff_ms: 90000 }; } // want wait-past-deadline: minute
  rpc Open(In) returns (In) { ${M} = { public: true scopes: "write" }; } // want public-scopes: no effect
  rpc Inherits(In) returns (In) { ${M}.public = true; }
}

service Misfit {
  ${S} = {
    timeout_ms: 1000 // want unused-setting: timeoutMs
    idempotency_key: { field: "key" } // want fits-no-method: idempotencyKey.field
    retry: { codes: CODE_ABORTED } // want unused-setting: retry.codes
    hedging: { delay_ms: 5 } // want unused-setting: hedging
    resumption: { from: "at" to: "at" } // want fits-no-method: resumption
    paging: { items: "rows" } // want fits-no-method: paging
    polling: { multiplier: 2 } // want unused-setting: polling
  };
  rpc Watch(In) returns (stream Out);
}

service Blanket {
  ${S}.idempotent = true; // want idempotent-create: create twice
  rpc CreateThing(In) returns (In);
  rpc Get(In) returns (In);
}

service Fits {
  ${S} = { timeout_ms: 1000 idempotency_key: { field: "id" } hedging: { delay_ms: 5 } resumption: { from: "id" to: "id" } paging: { items: "items" } };
  rpc CreateThing(In) returns (Out);
  rpc Watch(In) returns (stream Out);
  rpc Neither(Names) returns (Names);
}
service Empty {}
`;
const schema = compile(proto);
const { findings } = lint({ schema });

test("every mistake is found in one run, at its line and with its cause, and nothing else is", () => {
  const wants = wanted(proto);
  expect(found(findings, wants)).toEqual(wants);
});

test("a mistake in an overlay is placed there, and does not hide one in the option beneath it", () => {
  const overlay = `policies:
  shop.v1.Keys/Missing:
    idempotency_key:
      field: tags # want key-field: repeated string
  shop.v1.Keys/Good:
    idempotent: false
    hedging: { delayMs: 5 } # want hedging-unsafe: not safe
  shop.v1.Blanket:
    attemptTimeoutMs: 40000 # want limit-past-deadline: 40 s
    paging: { items: rows } # want fits-no-method: paging
  shop.v1.Streams/Half:
    resumption: { to: id }
  shop.v1.Streams/Unsafe:
    resumption:
      idleTimeoutMs: 5
      to: nothing # want resumption-fields: "nothing"
  google.longrunning.Operations/CancelOperation:
    hedging: { delayMs: 5 } # want hedging-unsafe: not safe
`;
  const all = lint(withOverlay(schema, overlay)).findings;
  const wants = wanted(overlay, "overlay.yaml");
  expect(
    found(
      all.filter(({ file }) => file === "overlay.yaml"),
      wants,
    ),
  ).toEqual(wants);
  const lines = all.filter(({ file }) => file === "api.proto").map(({ line }) => line);
  expect(lines).toContain(lineWith(proto, "rpc Missing"));
  expect(lines).not.toContain(lineWith(proto, "rpc Half"));
});

test("a service's mistake is one finding, which names the methods that it touches", () => {
  const overlay = "policies:\n  shop.v1.Blanket: { retry: { codes: [not_found] } }\n";
  const own = lint(withOverlay(schema, overlay)).findings.filter(
    ({ file }) => file !== "api.proto",
  );
  expect(own.map(({ subjects }) => subjects)).toEqual([
    ["shop.v1.Blanket/CreateThing", "shop.v1.Blanket/Get"],
  ]);
  expect(findingsText(own)).toBe(
    "overlay.yaml:2: warning: shop.v1.Blanket/CreateThing and 1 more: a retry is no cure for NOT_FOUND (AIP-194) [retry-code]\n",
  );
});

test("the docs give every rule with its severity", () => {
  const page = readFileSync(join(repoRoot, "docs/explain-and-lint.md"), "utf8");
  const rows = [...page.matchAll(/^\| `([\w-]+)` \| (error|warning) \|/gm)];
  expect(Object.fromEntries(rows.map(([, rule, severity]) => [rule, severity]))).toEqual(rules);
});

test.each(["examples/orders/proto", "node_modules/google-proto-files/google/pubsub/v1"])(
  "%s has no findings, even against itself",
  (path) => {
    const inputs = loadInputs(join(repoRoot, path));
    expect(lint(inputs, inputs).findings).toEqual([]);
  },
);
