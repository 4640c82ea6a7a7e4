import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Code } from "protokeel";
import { expect, test } from "vitest";
import { describeApi } from "../../../src/tools/generate/api.js";
import { readOverlay } from "../../../src/tools/schema/overlay-file.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { folderWith, repoRoot } from "../../support/folder.js";

const schema = loadSchema(join(repoRoot, "examples/orders/proto"));
const sample = readFileSync(join(import.meta.dirname, "overlay-format-1.yaml"), "utf8");
const read = (content: string | Uint8Array) =>
  readOverlay(join(folderWith({ "o.yaml": content }), "o.yaml"), schema);
const service = "orders.v1.OrderService";

test("a file of format 1 opens whole", () => {
  expect(read(sample).policies).toEqual({
    [service]: {
      timeoutMs: 5000,
      attemptTimeoutMs: 2000,
      retry: {
        maxAttempts: 6,
        initialBackoffMs: 50,
        maxBackoffMs: 1000,
        backoffMultiplier: 1.5,
        codes: [Code.Unavailable, Code.Aborted],
      },
      scopes: [],
    },
    [`${service}/CreateToken`]: { public: false, idempotent: false, retry: { maxAttempts: 1 } },
    [`${service}/GetOrder`]: { hedging: { delayMs: 40, maxAttempts: 3 } },
    [`${service}/CancelOrder`]: {
      idempotencyKey: { header: "Idempotency-Key" },
      scopes: ["orders.cancel"],
    },
    [`${service}/CreateOrder`]: { idempotencyKey: { field: "request_id" } },
    [`${service}/ListOrders`]: {
      paging: { pageToken: "page_token", nextPageToken: "next_page_token", items: "orders" },
    },
    [`${service}/WatchOrders`]: {
      resumption: { from: "revision", to: "after_revision", idleTimeoutMs: 9000 },
    },
    [`${service}/ExportOrders`]: { polling: { initialDelayMs: 10, maxDelayMs: 20, multiplier: 2 } },
  });
});

const crlf = (text: string) => text.replaceAll("\n", "\r\n");
const savings = Object.entries({
  "as it is": (text: string) => text,
  "with a BOM": (text: string) => `\ufeff${text}`,
  "with CRLF": crlf,
  "as UTF-16 LE": (text: string) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
  "as UTF-16 BE": (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
});

test.each(savings)("saved %s, it reads the same, and a mistake is on the same line", (_, save) => {
  expect(read(save(sample)).policies).toEqual(read(sample).policies);
  expect(() => read(save(sample.replace("max_attempts: 6", "max_attempts: 0")))).toThrow(
    /o\.yaml:8: retry.maxAttempts must be a whole number of 1 or more, got 0/,
  );
});

test("JSON is read too", () => {
  const policies = { [service]: { timeoutMs: 1, retry: { codes: [Code.Aborted] } } };
  expect(read(JSON.stringify({ version: 1, policies })).policies).toEqual(policies);
});

const entry = (key: string, ...lines: string[]) =>
  ["policies:", `  ${key}:`, ...lines.map((line) => `    ${line}`)].join("\n");

test.each([
  [entry(`${service}/GetOrdr`), /:2: .*did you mean orders.v1.OrderService\/GetOrder\?/],
  [entry("OrderService"), /:2: .*did you mean orders.v1.OrderService\?/],
  [
    entry(service, "public: true", "timeout: 5"),
    /:4: timeout: is not a field of Policy; use timeout_ms/,
  ],
  [entry(service, "timeout_ms: 5s"), /:3: timeout_ms: must be a whole number/],
  [entry(service, "timeout_ms: -1"), /:3: timeout_ms: must be a whole number/],
  [entry(service, "idempotent: maybe"), /:3: idempotent: must be true or false/],
  [entry(service, "retry:", "  codes: [GONE]"), /:4: codes: must be one of cancelled/],
  [entry(service, "retry:", "  codes: []"), /:4: codes: must have at least one/],
  [
    entry(service, "polling:", "  max_delay_ms: 1", "  multiplier: 0.5"),
    /:5: polling.multiplier must be a number of 1 or more/,
  ],
  [
    entry(service, "public: true", "idempotency_key: {}"),
    /:4: idempotencyKey must be a header or a field/,
  ],
  [entry(service, "public: true", "scopes: [a b]"), /:4: each of scopes must be one word/],
  [`${service}:\n  public: true`, /:1: .*put the entries under policies/],
  ["\nversion: 2\nfuture: {}", /:2: version: must be 1.*newer protokeel/],
  ["- a", /:1: an overlay file must be a mapping/],
])("the mistake in %j is named with its line", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("every policy that does not fit its method is named with its line", () => {
  const overlay = read(`policies:
  ${service}/CancelOrder:
    hedging: { delay_ms: 5 }
  ${service}/GetOrder:
    public: true
    idempotency_key: { field: nope }
`);
  expect(() => describeApi({ schema, overlay })).toThrow(
    /o\.yaml:6: idempotencyKey.field of .*GetOrder.*"nope"\n.*o\.yaml:3: a method with hedging must be unary and safe/,
  );
});
