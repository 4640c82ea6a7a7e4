// How case files and known-failing lists are read, and how their mistakes are named.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { readKnownFailing } from "../../../src/tools/suite/runner/known-failing.js";
import { loadCases } from "../../../src/tools/suite/runner/load-cases.js";
import { folderWith } from "../../support/folder.js";

const fixture = readFileSync(join(import.meta.dirname, "case-files-format-1.yaml"), "utf8");
const saved = (content) => join(folderWith({ "a.yaml": content }), "a.yaml");
const load = (content) => loadCases([saved(content)]).map(({ spec, line }) => ({ spec, line }));

function expectRefusal(content, line: number, problem: string) {
  const message = expect.stringContaining(`a.yaml:${line}: ${problem}`);
  expect(() => load(content)).toThrow(expect.objectContaining({ name: "InputError", message }));
}

test("a file in format 1 loads, with its short forms, anchors and text as written", () => {
  const headers = { authorization: "Bearer second" };
  expect(load(fixture)).toMatchObject([
    {
      line: 4,
      spec: {
        name: "a read of the café's menu is retried with a new token",
        boundary: true,
        protocols: [Protocol.CONNECT, Protocol.GRPC_WEB],
        client: { timeoutMs: 5000, retry: { codes: [Code.UNAVAILABLE, Code.ABORTED] } },
        calls: [{ requests: [{ text: "no" }], expect: { responses: ["1.50"] } }],
        attempts: [
          {},
          { reply: { end: { value: { retryInfo: { retryDelay: { nanos: 10_000_000 } } } } } },
          { expect: { headers, sameBody: true, waitMs: { min: 10 } } },
        ],
      },
    },
  ]);
});

const utf16 = (text: string) => Buffer.from(text, "utf16le");
describe.each([
  ["a BOM", (text) => `\uFEFF${text}`],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["UTF-16 and CRLF", (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16 and no BOM", utf16],
  ["big-endian UTF-16", (text) => utf16(`\uFEFF${text}`).swap16()],
  ["big-endian UTF-16 and no BOM", (text) => utf16(text).swap16()],
])("saved with %s", (_, encode) => {
  test("a case file reads the same", () => {
    expect(load(encode(fixture))).toEqual(load(fixture));
  });

  test("a known-failing list reads the same", () => {
    const names = ["café", "tea", "milk"];
    const isKnown = readKnownFailing(saved(encode("café\n# milk\ntea @ grpc/*\n")), names);
    expect(names.filter((name) => isKnown(name, "grpc/json"))).toEqual(["café", "tea"]);
  });
});

test("a known-failing line fits a name whose accents and spaces are encoded otherwise", () => {
  const isKnown = readKnownFailing(saved("the\u00a0cafe\u0301  opens"), ["the café opens"]);
  expect(isKnown("the café opens", "grpc/json")).toBe(true);
});

test("a known-failing line with half a variant is shown the form", () => {
  expect(() => readKnownFailing(saved("tea @ grpc"), ["tea"])).toThrow(
    'a.yaml:1: no case is named "tea @ grpc"; a variant is written as in "@ grpc-web/json"',
  );
});

describe("a bad file is named with its line", () => {
  const notText = "this is not text in UTF-8 or UTF-16";
  const utf32 = Buffer.from(
    Uint32Array.from("\uFEFFformat: 1", (char) => char.charCodeAt(0)).buffer,
  );
  const aCase = "  - { name: a, rules: X, calls: { method: Read } }\n";
  test.each([
    ["Latin-1", Buffer.from(fixture, "latin1"), 4, notText],
    ["UTF-32", utf32, 1, notText],
    ["empty", "", 1, 'format: a case file must start with "format: 1"'],
    ["no format", `cases:\n${aCase}`, 1, 'format: a case file must start with "format: 1"'],
    ["a newer format", "# New.\nformat: 2\nsuites: []", 2, "format: 2 needs a newer protokeel"],
    ["no cases", "format: 1\ncases:", 2, "cases: must have at least one case"],
    ["two documents", "format: 1\n---\nformat: 1", 2, "a second document starts here"],
    ["a tab", "format: 1\ncases:\n\t- name: a", 3, "Tabs are not allowed"],
    ["a no-break space", "format:\u00a01\ncases: []", 1, "a no-break space stands where"],
    [
      "a code fence",
      "```yaml\nformat: 1\n```",
      1,
      'Implicit keys need to be on a single line, at "```yaml"',
    ],
    ["no name", "format: 1\ncases:\n  - rules: X", 3, "name: must be one line of text"],
    ["no rules", "format: 1\ncases:\n  - name: a", 3, "rules: must list the ids"],
    ["no calls", "format: 1\ncases:\n  - { name: a, rules: X }", 3, "calls: a case has either"],
    ["a name twice", `format: 1\ncases:\n${aCase}${aCase}`, 4, "the case at "],
  ])("%s", (_, content, line, problem) => expectRefusal(content, line, problem));

  test("a name that another file has", () => {
    const folder = folderWith({ "a.yaml": fixture, "b.yaml": fixture });
    expect(() => loadCases([folder])).toThrow(/b.yaml:4: the case at .*a.yaml:4 has the same name/);
  });
});

const header = "format: 1\ncases:\n  - name: a\n    rules: X\n";

describe("a bad field of a case is named with its line", () => {
  test.each([
    ["name: b", "name: is given twice"],
    ["secrets: a: b", "Nested mappings are not allowed in compact mappings; check the indentation"],
    ["client: *shared", "*shared has no &shared before it"],
    ["client: &a { <<: *a }", "*a is inside &a"],
    ["atempts: []", "atempts: is not a field of Case; use name, rules,"],
    ["boundary: yes", 'boundary: must be true or false, got "yes"'],
    ["linger_ms: 1.5", 'linger_ms: must be a whole number (uint32), got "1.5"'],
    ["linger_ms:", "linger_ms: must be a whole number"],
    ["linger_ms: [1]", "linger_ms: must be a single value, got a list"],
    ["client: fast", 'client: must be a mapping, got "fast"'],
    ["client: { timeout_ms: 5s }", 'timeout_ms: must be a number, got "5s"'],
    ["protocols: http", 'protocols: must be one of connect, grpc, grpc_web, rest, got "http"'],
    ["connections: {}", "connections: needs a min or a max"],
    ["connections: { min: 2, max: 1 }", "connections: its min must not be above its max"],
    ["tokens: { optional: true }", "tokens: each needs a token, a status or `hang: true`"],
    ["tokens: { status: 200 }", "status: must be from 201 to 599, got 200"],
    ["tokens: { token: a, expect_scope: <any> }", "expect_scope: <any> is not a pattern"],
    ["attempts: { times: 10001 }", "times: must be from 1 to 10000, got 10001"],
    ["attempts: { expect: { headers: { a: <uid> } } }", "a: <uid> is not a pattern"],
    ["attempts: { expect: { fields: { id: a } } }", "id: is not a field of any request"],
    ["attempts: { expect: { wait_ms: {} } }", "wait_ms: needs a min or a max"],
  ])("%s", (field, problem) =>
    expectRefusal(`${header}    calls: { method: Read }\n    ${field}\n`, 6, problem),
  );
});

describe("a bad call is named with its line", () => {
  test.each([
    ["method: Raed", "method: must be one of Read, Write,"],
    ["method: Read, times: 0", "times: must be from 1 to 10000, got 0"],
    ["method: Read, requests: [{}, {}]", "requests: Read takes one request"],
    ["method: Read, requests: { fields: { nope: a } }", "fields: cannot decode"],
    ["method: Read, requests: { padding_bytes: 9999999 }", "padding_bytes: must add up to at most"],
    ["method: Read, reading: { messages: 1 }", "reading: Read has no stream of responses"],
    ["method: Watch, reading: { action: leave }", "reading: must read at least one message"],
    ["method: Read, expect: { duration_ms: {} }", "duration_ms: needs a min or a max"],
    ["method: Read, expect: { error: { cause: <presnt> } }", "cause: <presnt> is not a pattern"],
    ["method: Read, expect: { error: { metadata: { a: <x> } } }", "a: <x> is not a pattern"],
  ])("%s", (call, problem) =>
    expectRefusal(`${header}    calls:\n      - method: Read\n      - { ${call} }\n`, 7, problem),
  );
});

describe("a bad reply is named with its line", () => {
  const before = `${header}    http_version: HTTP_VERSION_1\n    calls: { method: Read }\n    attempts:\n      - reply:\n`;
  test.each([
    ["fault: reset, empty: true", "empty: cannot be given together with fault"],
    ["fault: unspecified", "fault: must name a fault"],
    ["fault: flood", "fault: needs a stream of responses"],
    ["fault: refused_stream", "fault: needs HTTP/2"],
    ["headers: { a b: c }", "a b: Header name must be a valid HTTP token"],
    ["page: { status: 99 }", "status: must be from 200 to 599, got 99"],
    ["page: { status: 502 }, messages: {}", "page: cannot follow messages"],
    ["status: {}", "status: needs a code"],
    ["status: { code: aborted }, messages: {}", "status: can follow messages only in a stream"],
    ['status: { code: aborted, trailers: { a: "\\n" } }', "a: Invalid character in header"],
    ["status: { retry_info: { retry_delay: 5 } }", 'retry_delay: must be seconds, such as "1.5s"'],
  ])("%s", (reply, problem) => expectRefusal(`${before}          { ${reply} }\n`, 9, problem));
});
