// A file that is empty or was cut short is refused, or opens with a warning.
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../support/folder.js";
import { protokeel, start } from "./support/run.js";

const protos = {
  "proto/a.proto":
    'syntax = "proto3"; package a; message M {} service S { rpc Get(M) returns (M); }',
};

/** The words of a line, in which PROTO, FILE and OUT become paths. */
function lineWith(line: string, text: string) {
  const folder = folderWith({ ...protos, "file.yaml": text });
  const paths = { PROTO: "proto", FILE: "file.yaml", OUT: "out" };
  return line.split(" ").map((word) => (paths[word] ? join(folder, paths[word]) : word));
}

const noPolicies = "file.yaml: warning: this overlay has no policies";
const endsWith = (line: number, what: string) =>
  `file.yaml:${line}: warning: the file ends with ${what}, which has no value`;

test.each([
  ["", noPolicies],
  ["# Our overlay\n", noPolicies],
  ["version: 1\n", noPolicies],
  ["version: 1\npolicies:\n", noPolicies],
  ["{}", noPolicies],
  ["policies:\n  a.S/Get:", endsWith(2, '"a.S/Get"')],
  ["policies:\n  a.S:\n    public: true\n    retry:\n      ", endsWith(4, '"retry"')],
])("the overlay %j still generates, with a warning", async (text, warning) => {
  const line = "generate PROTO --lang service-config --out OUT --policy FILE";
  const { status, stderr } = await protokeel(lineWith(line, text));
  expect(stderr).toContain(warning);
  expect(status).toBe(0);
});

test.each([
  "explain PROTO --policy FILE",
  "lint PROTO --policy FILE",
  "lint PROTO --against PROTO --against-policy FILE",
  "list PROTO --policy FILE",
])("%s warns of an empty overlay", async (line) => {
  expect((await protokeel(lineWith(line, ""))).stderr).toContain(noPolicies);
});

test.each(["policies:\n  a.S: {}", "policies:\n  a.S:\n  a.S/Get:\n    scopes: []\n"])(
  "the overlay %j gets no warning",
  async (text) => {
    const run = await protokeel(lineWith("explain PROTO --policy FILE", text));
    expect(run).toMatchObject({ status: 0, stderr: "" });
  },
);

const cutCase =
  "format: 1\ncases:\n  - name: cut\n    calls: [{ method: Get }]\n    attempts:\n      -";

test.each([
  ["--policy", "", noPolicies],
  ["--fixtures", "version: 1\nmethods:\n", "file.yaml: warning: this file has no fixtures"],
  ["--fixtures", "methods:\n  Get:\n    response:", endsWith(3, '"response"')],
  ["--faults", cutCase, endsWith(6, "an item")],
])("the mock starts with %s %j, and warns even when quiet", async (flag, text, warning) => {
  const mock = start(lineWith(`mock PROTO --quiet ${flag} FILE`, text));
  await mock.shows("stdout", "http://");
  mock.interrupt();
  expect((await mock.done).stderr).toContain(warning);
});

test.each([
  ["mock PROTO --fixtures FILE", 'needs "methods"'],
  ["mock PROTO --faults FILE", 'must start with "format: 1"'],
  ["conformance --list --cases FILE", 'must start with "format: 1"'],
])("%s refuses an empty file", async (line, complaint) => {
  const { status, stderr } = await protokeel(lineWith(line, ""));
  expect(stderr).toContain(complaint);
  expect(status).toBe(2);
});

test("the suite warns of a case file that was cut short", async () => {
  const line = lineWith(
    "conformance --list --no-built-in --cases FILE",
    cutCase.replace("Get", "Read"),
  );
  expect((await protokeel(line)).stderr).toContain(endsWith(6, "an item"));
});

test("the suite warns of an empty list of known failures", async () => {
  const line = lineWith("conformance --rule R2 --known-failing FILE -- OUT", "# none\n");
  expect((await protokeel(line)).stderr).toContain("file.yaml: warning: this list is empty");
});

test("a profile that was cut short gets a warning when it is used", async () => {
  const profile = "url: http://127.0.0.1:1\n    proto: proto";
  const config = `profiles:\n  whole:\n    ${profile}\n  cut:\n    ${profile}\n    header:\n`;
  const env = { PROTOKEEL_HOME: folderWith({ ...protos, "config.yaml": config }) };
  expect(await protokeel("list whole", { env })).toMatchObject({ status: 0, stderr: "" });
  expect((await protokeel("list cut", { env })).stderr).toContain(
    'config.yaml:8: warning: the file ends with "header"',
  );
});
