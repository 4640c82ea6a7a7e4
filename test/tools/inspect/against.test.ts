import { expect, test } from "vitest";
import { lint } from "../../../src/tools/inspect/lint.js";
import { compile, found, head, lineWith, wanted, withOverlay } from "./support.js";

const M = "option (protokeel.v1.method)";
const safe = "option idempotency_level = IDEMPOTENT;";
const starts = (types: string) =>
  `(In) returns (google.longrunning.Operation) { option (google.longrunning.operation_info) = { ${types} }; }`;
const domain = (name: string) => `option (protokeel.v1.reasons).domain = "${name}";`;
const messages = `${head}
message In { string id = 1; string key = 2; string page_token = 3; }
message Out { string id = 1; repeated In items = 2; repeated In others = 3; string next_page_token = 4; }
`;

const before = `${messages}
service Shop {
  rpc Gone(In) returns (In);
  rpc Kind(In) returns (In) { ${safe} }
  rpc Unsafe(In) returns (In) { ${safe} }
  rpc Denied(In) returns (In) { ${safe} }
  rpc Keyed(In) returns (In) { ${safe} }
  rpc Closed(In) returns (In) { ${M}.public = true; }
  rpc Scoped(In) returns (In) { ${M}.scopes = "read"; }
  rpc Moved(In) returns (In) { ${M}.idempotency_key.field = "id"; }
  rpc Dropped(In) returns (In) { ${safe} ${M}.idempotency_key.header = "Key"; }
  rpc Typo(In) returns (In) { ${M}.idempotency_key.field = "id"; }
  rpc Paged(In) returns (Out);
  rpc Resumed(In) returns (stream Out) { ${M}.resumption = { from: "id" to: "id" }; }
  rpc Result${starts('response_type: "In" metadata_type: "In"')}
  rpc Slower(In) returns (In);

  rpc NowSafe(In) returns (In);
  rpc NowOpen(In) returns (In) { ${M}.scopes = "read"; }
  rpc Fewer(In) returns (In) { ${M} = { scopes: ["read", "write"] }; }
  rpc OtherSign(In) returns (In) { ${safe} }
  rpc Case(In) returns (In) { ${M}.idempotency_key.header = "key"; }
  rpc Progress${starts('response_type: "In"')}
  rpc Mended(In) returns (In) { ${M}.hedging.delay_ms = 5; }
}
service Closing { rpc A(In) returns (In); rpc B(In) returns (In); }
enum Reason { ${domain("shop")} REASON_UNSPECIFIED = 0; REASON_KEPT = 1; REASON_OLD = 2; REASON_MOVED = 3; }
enum Fault { ${domain("a")} FAULT_UNSPECIFIED = 0; FAULT_ONE = 1; FAULT_TWO = 2; }
`;

const after = `${messages}
service Shop { // want method-removed: the method Gone is gone
  rpc Kind(In) returns (stream In); // want kind-changed: was unary, and is now server streaming
  rpc Unsafe(In) returns (In); // want no-longer-safe: shipped clients retry it
  rpc Denied(In) returns (In) {
    ${safe}
    ${M}.idempotent = false; // want no-longer-safe: no longer safe
  }
  rpc Keyed(In) returns (In) { ${M}.idempotency_key.field = "id"; } // want no-longer-safe: only with a key
  rpc Closed(In) returns (In) { ${M}.scopes = "read"; } // want no-longer-public: send none
  rpc Scoped(In) returns (In) { ${M} = { scopes: ["admin", "read"] }; } // want scope-added: needs admin, which
  rpc Moved(In) returns (In) { ${M}.idempotency_key.field = "key"; } // want key-changed: was the field id, and is now the field key
  rpc Dropped(In) returns (In) { ${safe} } // want key-changed: was the header key, and is now gone
  rpc Typo(In) returns (In) { ${M}.idempotency_key.field = "idd"; } // want key-field: no field
  rpc Paged(In) returns (Out) { ${M}.paging.items = "others"; } // want paging-changed: is now others by
  rpc Resumed(In) returns (stream Out); // want resumption-changed: now gone
  rpc Result${starts('response_type: "Out"')} // want operation-changed: result was shop.v1.In, and is now shop.v1.Out // want operation-changed: progress was
  rpc Slower(In) returns (In) { ${M}.timeout_ms = 0; } // want deadline-raised: after 30 s

  rpc NowSafe(In) returns (Out) { ${M} = { idempotency_key: { field: "id" } timeout_ms: 5000 }; }
  rpc NowOpen(In) returns (In) { ${M}.public = true; }
  rpc Fewer(In) returns (In) { ${M}.scopes = "write"; }
  rpc OtherSign(In) returns (In) { option (google.api.http).get = "/v1"; ${M}.idempotency_key.field = "id"; }
  rpc Case(In) returns (In) { ${M}.idempotency_key.header = "KEY"; }
  rpc Progress${starts('response_type: "shop.v1.In" metadata_type: "Out"')}
  rpc Mended(In) returns (In);
  rpc Added(In) returns (In);
}
enum Reason { ${domain("shop")} REASON_UNSPECIFIED = 0; REASON_KEPT = 7; REASON_NEW = 2; } // want reason-removed: OLD
enum More { ${domain("shop")} MORE_UNSPECIFIED = 0; MORE_MOVED = 1; }
enum Fault { ${domain("b")} FAULT_UNSPECIFIED = 0; FAULT_ONE = 1; FAULT_TWO = 2; } // want domain-changed: was "a", and is now "b"
`;

const [old, now] = [compile(before, "old.proto"), compile(after)];
const { findings } = lint({ schema: now }, { schema: old });

test("each change that breaks a shipped client is found in the new protos, and no harmless one is", () => {
  const wants = wanted(after);
  expect(
    found(
      findings.filter(({ file }) => file === "api.proto"),
      wants,
    ),
  ).toEqual(wants);
});

test("a removed service is one finding, placed in the old protos", () => {
  expect(findings.filter(({ file }) => file === "old.proto")).toMatchObject([
    {
      line: lineWith(before, "service Closing"),
      rule: "method-removed",
      subjects: ["shop.v1.Closing/A", "shop.v1.Closing/B"],
    },
  ]);
});

test("a change of the overlay alone is found", () => {
  const entry = "policies:\n  shop.v1.Shop/Added:\n";
  const report = lint(
    withOverlay(now, `${entry}    scopes: [admin]\n`),
    withOverlay(now, `${entry}    idempotent: true\n`),
  );
  expect(report.findings.filter(({ subjects }) => subjects[0].endsWith("/Added"))).toMatchObject([
    { file: "api.proto", line: lineWith(after, "rpc Added"), rule: "no-longer-safe" },
    { file: "overlay.yaml", line: 3, rule: "scope-added" },
  ]);
});
